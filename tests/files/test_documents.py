"""What is done to JSON before it is parsed must not be fooled by its strings."""

import json
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from skyweave.files import documents
from skyweave.files.text import stem_of

TEXT = st.text('[]{}"\\nü\n', max_size=6)
DOCUMENTS = st.recursive(
    TEXT, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3)
)


def brackets_of(value):
    if isinstance(value, dict):
        return b"{%s}" % b"".join(map(brackets_of, value.values()))
    return b"[%s]" % b"".join(map(brackets_of, value)) if isinstance(value, list) else b""


@settings(max_examples=150)
@given(DOCUMENTS, st.integers(1, 9))
def test_only_brackets_outside_strings_count_wherever_a_piece_ends(document, piece):
    with mock.patch.object(documents, "_PIECE", piece):
        found = b"".join(documents._brackets(json.dumps(document, ensure_ascii=False)))
    assert found == brackets_of(document)


def test_half_a_character_becomes_one_that_can_be_saved():
    given = r'["a\ud83d", "\ude81\ud83d\ude81", "\\ud83d"]'
    assert documents.parse_json(given, "x") == ["a\ufffd", "\ufffd\U0001f681", r"\ud83d"]
    assert stem_of("maps/Z\udcfcrich.osm.pbf") == "Z\ufffdrich"
