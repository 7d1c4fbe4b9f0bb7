"""Every code block of the README and the docs is run, unless it says why it cannot be.

The pages share the service's default ports, so they are in one file, and so on one worker.
"""

import re

import pytest

from tests.manual.pages import PAGES, Block, name_of, read_page
from tests.manual.reader import Reader

# A command in running text that is complete as it stands: it has no placeholder and no file.
_COMPLETE = re.compile(r"skyweave (--help|--version|demo( [a-z]+)?|schema [a-z-]+)")


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Reader() as reading:
        yield reading


@pytest.mark.parametrize("path", PAGES, ids=name_of)
def test_a_page_can_be_followed(path, reader):
    page = read_page(path)
    inline = [Block("sh", span, span, {}) for span in page.spans if _COMPLETE.fullmatch(span)]
    reader.follow(page.blocks + inline)


@pytest.mark.parametrize(
    ("markdown", "complaint"),
    [
        ("```sh\nskyweave plan absent.json\nskyweave --version\n```", "no such file"),
        ("```sh\nfalse | cat\n```", r"statuses are \[1\]"),
        ("<!-- exit status: 1 -->\n```sh\nskyweave --version\n```", r"statuses are \[0\]"),
        ("```console\n$ echo cost 12.5\ncost 13\n```", "is not printed"),
        ("```python\nimport skyweave\nskyweave.absent\n```", "no attribute"),
        ('```json\n{"format": "skyweave.scenario/1", "waypoints": 3}\n```', "waypoints"),
        ("```csv\nid\n```", "not run: WHY"),
        ("<!-- not run: -->\n\n    indented", "not run: WHY"),
        ("<!-- not run: why -->\nText.\n```yaml\na: 1\n```", "not run: WHY"),
        ("<!-- file: unused.csv -->\n```csv\nid\n```", "nothing reads"),
        ("```python\nraise ValueError('it ran')  # Client()\n```", "needs a service"),
    ],
)
def test_a_block_that_is_wrong_or_unexplained_fails(reader, tmp_path, markdown, complaint):
    (path := tmp_path / "page.md").write_text(markdown)
    with pytest.raises(Exception, match=complaint):
        reader.follow(read_page(path).blocks)
