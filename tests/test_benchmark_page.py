import pkgutil
import re

from benchmarks import suites
from benchmarks.page import HEADER, PAGE, with_table


def test_only_that_suites_table_is_replaced():
    page = f"## a\n\nWhy.\n\n{HEADER}| x | 1 | |\n\nAfter.\n\n## a_b\n\n{HEADER}| y | 2 | |\n"
    assert with_table(page, "a", [r"| x\1 | 3 | |"]) == page.replace("| x | 1", r"| x\1 | 3")
    assert with_table(page, "a_b", ["| y | 4 | |"]) == page.replace("| 2", "| 4")


def test_each_suite_has_a_section_and_each_section_a_suite():
    sections = re.findall(r"^## (.*)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(sections) == [module.name for module in pkgutil.iter_modules(suites.__path__)]
