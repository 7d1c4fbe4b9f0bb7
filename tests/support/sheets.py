"""Workbooks for tests, and one small scenario as clean tables."""

import io
import json
import zipfile

import openpyxl

import skyweave

WAYPOINTS = """id,lat,lon,alt_m,hold_min_s,hold_max_s
007,51.5,-0.25,1524,60,600
NA,51.25,0.5,0,,
Zürich,51,0,0,,
"""
SEGMENTS = "from,to,two_way\n007,NA,true\n007,Zürich,false\n"
FLIGHTS = """id,origin,destination,min_speed_mps,max_speed_mps,ready_s,max_wait_s
1E5,007,NA|Zürich,50.5,100,36000,600
0042,007,NA,50.5,100,36030,600
"""
CLEAN = {"waypoints": WAYPOINTS, "segments": SEGMENTS, "flights": FLIGHTS}


def load_tables(folder, epoch="2026-03-01T00:00Z", **tables):
    """The clean scenario, but for the tables given as text or bytes."""
    for part, content in (CLEAN | tables).items():
        data = content if isinstance(content, bytes) else content.encode()
        (folder / f"{part}.csv").write_bytes(data)
    names = {part: f"{part}.csv" for part in CLEAN}
    (folder / "s.json").write_text(json.dumps({"epoch": epoch} | names))
    return skyweave.load(folder / "s.json")


def rows_of(table):
    return [line.split(",") for line in table.splitlines()]


def workbook(change=None, **sheets):
    """The bytes of an .xlsx with these sheets of rows, after `change(book)`."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(packed := io.BytesIO())
    return packed.getvalue()


def repacked(data, change):
    """The archive with `change(name, content)` applied to each member."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), change(name, old.read(name)), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
