"""Input past a stated limit is refused, by name, within 1 GiB and ten seconds of processor time."""

import bz2
import gzip
import json

import pytest

from tests.support.build import flight, link, point
from tests.support.capped import run_capped
from tests.support.sheets import repacked, workbook

MIB = 2**20
AIRSPACE = {"waypoints": [point("A", 0), point("B", 5000)], "segments": [link("A", "B")]}
HEADER = b"id,origin,destination,approach_category\n"
PLAN, FLIGHTS = "plan {} --engine inline", "plan airspace.json --engine inline --flights {}"
IMPORT = "import {} -o imported.json"


def packed(start, piece, count, end=b"", compress=gzip.compress):
    """`count` pieces, or a few more, as joined members of which few need compressing."""
    block = MIB // len(piece)
    return compress(start) + compress(piece * block) * (count // block + 1) + compress(end)


def scenario(**changes):
    return json.dumps(AIRSPACE | changes).encode()


def one_flight(**changes):
    return scenario(flights=[flight("f", "A", "B") | changes])


def sheet_with(markup, part="sheet1.xml"):
    def change(name, xml):
        return xml.replace(b"</sheetData>", markup + b"</sheetData>") if part in name else xml

    return repacked(workbook(Sheet1=[HEADER.decode().split(",")]), change)


def wide_rows():
    cell = b'<row r="%d"><c r="ALL%d"><v>1</v></c></row>'
    return sheet_with(b"".join(cell % (k, k) for k in range(2, 6000)))


def declared_larger(data):
    """The archive's directory says that its first member unpacks to 2 GiB."""
    at = data.index(b"PK\x01\x02") + 24
    return data[:at] + (2**31 - 1).to_bytes(4, "little") + data[at + 4 :]


CASES = {
    "a large file": (PLAN, 257 * MIB, "limit of 256 MiB"),
    "a large result": ("verify {}", 1025 * MIB, "limit of 1024 MiB"),
    "an endless file": ("resolve /dev/zero", 0, "limit of 256 MiB"),
    "gzip": (IMPORT, lambda: packed(b"", b" ", 4096 * MIB), "limit of 256 MiB"),
    "bzip2": (
        "flow {}",
        lambda: packed(b"{", b" ", 4096 * MIB, compress=bz2.compress),
        "limit of 256 MiB",
    ),
    "nested JSON": (PLAN, lambda: packed(b"", b"[", 20 * MIB), "limit of 200 levels"),
    "nested XML": (IMPORT, lambda: packed(b"<osm>", b"<a>", 5 * MIB), "limit of 200 levels"),
    "records": (PLAN, lambda: packed(b"[", b"{},", 20 * MIB, b"0]"), "10,000,000 records"),
    "flights": (
        PLAN,
        lambda: packed(b'{"waypoints": [], "flights": [', b"{},", 10**6, b"{}]}"),
        "flights: has more than the limit of 1,000,000",
    ),
    "flights in a table": (FLIGHTS, lambda: packed(HEADER, b"a\n", 10**6), "1,000,000 rows"),
    "empty lines": (FLIGHTS, lambda: packed(HEADER, b"\n", 20 * MIB), "1,000,000 rows"),
    "columns": (FLIGHTS, lambda: HEADER + b"a," * 1001, "1,000 columns"),
    "a long row": (FLIGHTS, lambda: packed(HEADER, b",", 100 * MIB), "4,194,304 characters"),
    "a long number": (
        FLIGHTS,
        lambda: HEADER[:-1] + b",priority\nf,A,B,C," + b"1" * 130_000 + b".x",
        "line 2, column 'priority'",
    ),
    "a workbook": (FLIGHTS, lambda: declared_larger(sheet_with(b"")), "limit of 128 MiB"),
    "cells": (FLIGHTS, lambda: sheet_with(b"<row>%s</row>" % (b"<c/>" * 5_000_000)), "0,000 cells"),
    "cells far to the right": (FLIGHTS, wide_rows, "5,000,000 cells"),
    "merged cells": (
        FLIGHTS,
        lambda: sheet_with(b'<mergeCell ref="A1:XFD1048576"/>' * 9),
        "5,000,000 cells",
    ),
    "closures": (PLAN, lambda: scenario(closures=[{}] * 10_001), "limit of 10,000"),
    "categories": (
        PLAN,
        lambda: scenario(separation={"pairs_s": {k: {} for k in range(2001)}}),
        "more than 2,000 categories",
    ),
    "destinations": (PLAN, lambda: one_flight(destination=["B"] * 1001), "limit of 1,000 entries"),
    "an id": (PLAN, lambda: one_flight(id="x" * 1001), "limit of 1,000"),
    "a time": (PLAN, lambda: one_flight(ready_s=5e9), "at most 4,000,000,000"),
    "a duration": (PLAN, lambda: one_flight(max_wait_min=1e8), "at most 4,000,000,000"),
    "aircraft": (
        "resolve {}",
        lambda: json.dumps({"aircraft": [{}] * 100_001}).encode(),
        "limit of 100,000",
    ),
    "a benchmark": ("resolve {}", lambda: b"param n := 1e9;", "from 1 to 1,000"),
    "a landing file": (IMPORT, lambda: b"999999999 0\n" + b"1 " * 9, "give 1 to 2,000"),
    "targets": (
        "tour {}",
        lambda: json.dumps({"targets": [{}] * 201}).encode(),
        "limit of 200 entries",
    ),
    "nodes": (
        "tour {}",
        lambda: b"DIMENSION: 999999\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX",
        "limit of 2,000",
    ),
    "periods": ("flow {}", lambda: b'{"periods": 1e9}', "at most 2,000"),
    "flights in flow": (
        "flow {}",
        lambda: json.dumps({"flights": [{}] * 50_001}).encode(),
        "limit of 50,000",
    ),
}
LONGEST = [
    "plan longest.json --engine inline -o longest.plan.json",
    "verify longest.plan.json",
    "view longest.plan.json -o longest.html",
    *(f"export longest.plan.json --to {to} -o longest.{to}" for to in ("kml", "f3548", "bluesky")),
]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    (folder / "airspace.json").write_bytes(scenario())
    crawling = flight("slow", "A", "B", (0, 0.01), ready_s=-4e9, max_wait_s=4e9)
    late = flight("late", "A", "B", ready_s=3.99e9)
    (folder / "longest.json").write_bytes(
        scenario(segments=[link("A", "B", length_m=3e7)], flights=[crawling, late])
    )
    commands = {command: command for command in LONGEST}
    for k, (name, (command, content, _)) in enumerate(CASES.items()):
        with (folder / f"case{k}").open("wb") as file:
            file.write(content()) if callable(content) else file.truncate(content)
        commands[name] = command.format(f"case{k}")
    return dict(zip(commands, run_capped(list(commands.values()), folder), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused_within_the_caps(outcomes, case):
    assert CASES[case][2] in outcomes[case].err
    assert outcomes[case].status == 2


@pytest.mark.parametrize("command", LONGEST)
def test_the_longest_times_that_are_allowed_stay_within_the_caps(outcomes, command):
    assert outcomes[command].status == 0, outcomes[command].err
