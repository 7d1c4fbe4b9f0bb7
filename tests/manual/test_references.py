"""What the pages name exists, and what the product has is named."""

import re
from urllib.parse import urlsplit

import pytest
import typer.main

import skyweave
from skyweave.cli import app
from tests.manual.pages import PAGES, name_of, read_page
from tests.support.data import ROOT

FLAGS = {
    name: {flag for option in command.params for flag in option.opts if flag.startswith("-")}
    for name, command in typer.main.get_command(app).commands.items()
}
_FLAG = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")
_OF_OTHER_TOOLS = {"--build-arg"}
_IN_THE_PROJECT = re.compile(
    r"(agents|airspace|benchmarks|coordinator|deploy|docs|protocols|skyweave|tests)/[\w/.]*"
)
_MADE_BY_THE_USER = {"deploy/config"}

each_page = pytest.mark.parametrize("path", PAGES, ids=name_of)


@each_page
def test_links_and_paths_lead_somewhere(path):
    page = read_page(path)
    for link in map(urlsplit, page.links):
        if not link.scheme:
            target = path.parent / link.path if link.path else path
            assert target.exists(), link.path
            assert not link.fragment or link.fragment in read_page(target).anchors, link.geturl()
    paths = {span for span in page.spans if _IN_THE_PROJECT.fullmatch(span)} - _MADE_BY_THE_USER
    assert [name for name in paths if not (ROOT / name).exists()] == []


@each_page
def test_commands_flags_and_functions_in_running_text_exist(path):
    targets = re.search(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.M)[1].split()
    any_flag = set().union(*FLAGS.values(), _OF_OTHER_TOOLS)
    page = read_page(path)
    passed_over = [block.code for block in page.blocks if "not run" in block.notes]
    for span in page.spans + "".join(passed_over).replace("\\\n", " ").splitlines():
        first, second, *_ = [*span.removeprefix("skyweave ").split(), "", ""]
        if span.startswith("make "):
            assert second in targets, span
        elif first in FLAGS:
            assert set(_FLAG.findall(span)) <= FLAGS[first], span
        elif span.startswith("skyweave "):
            assert first in ("--help", "--version"), span
        elif span.startswith("--"):
            assert set(_FLAG.findall(span)) <= any_flag, span
        elif called := re.match(r"skyweave\.(\w+)\(", span):
            assert called[1] in skyweave.__all__, span


def test_every_command_flag_and_page_is_listed():
    text = "".join(path.read_text(encoding="utf-8") for path in PAGES)
    assert set().union(*FLAGS.values()) - set(_FLAG.findall(text)) == set()
    reference = " ".join(read_page(ROOT / "docs/commands.md").spans).split()
    assert set(FLAGS) - set(reference) == set()
    listed = set(read_page(ROOT / "README.md").links)
    assert {name_of(path) for path in PAGES} - listed == {"README.md"}
