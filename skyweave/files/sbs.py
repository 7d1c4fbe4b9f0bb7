"""SBS-1 (BaseStation) logs, in which each message tells a little about one aircraft."""

import csv
import re
from collections.abc import Iterable, Iterator

from skyweave.errors import InputError
from skyweave.files.sightings import Losses, Sighting, sighting_from, unix_s_of
from skyweave.files.text import PathLike

_LINE = re.compile(
    r'(?:^|[,;\s"])(?:MSG"? *[,;\t] *"?\d|(?:SEL|ID|AIR|STA|CLK),\d?)"? *[,;\t]', re.MULTILINE
)
_MESSAGE = re.compile(r'"?MSG"? *([,;\t])', re.IGNORECASE)
_NO_MESSAGE = re.compile(r'^[\s,;"]*+(?:#|$)|\b(?:SEL|ID|AIR|STA|CLK)"?[,;\t]')
_WHOLE = re.compile(r"-?[1-9]\d?[,.\s]\d{3}")
_FIELDS = {
    10: "callsign",
    11: "altitude",
    12: "groundspeed",
    13: "track",
    16: "vertical_rate",
    21: "onground",
}
_MAX_REMEMBERED = 50_000
_LONGEST_LINE = 1000


def is_sbs(text: str) -> bool:
    return _LINE.search(text[:4096]) is not None


def sbs_sightings(
    lines: Iterable[str], source: PathLike = "", lost: Losses | None = None
) -> Iterator[Sighting]:
    """A sighting for each position, with what earlier messages said of the same aircraft."""
    known: dict[str, dict[str, str]] = {}
    lost, widest = lost or Losses(), 0
    for number, line in enumerate(lines, 1):
        line, place = line[:_LONGEST_LINE], f"{source}: line {number}"
        if not (found := _MESSAGE.search(line)):
            if not _NO_MESSAGE.search(line):
                lost.add(f"{place}: this is no SBS-1 message")
            continue
        fields = _fields(line[found.start() :], found[1])
        widest = max(widest, len(fields))
        if len(fields) < 16 or not fields[4] or (len(fields) == 16 < widest and fields[15]):
            lost.add(f"{place}: the message is cut short")
            continue
        record = known.pop(fields[4], {"icao24": fields[4]})
        record |= {n: fields[k] for k, n in _FIELDS.items() if k < len(fields) and fields[k]}
        known[fields[4]] = record
        if len(known) > _MAX_REMEMBERED:
            del known[next(iter(known))]
        if fields[14] and fields[15]:
            sighting = sighting_from({**record, "lat": fields[14], "lon": fields[15]}, place, lost)
            # A logger's stamp is in UTC; the message's own is in the receiver's unstated zone.
            logged = line[: found.start()].strip('",; \t')
            stamps = logged, " ".join(fields[6:8]), " ".join(fields[8:10])
            yield sighting._replace(unix_s=_first_instant(stamps, place, lost))


def _fields(message: str, separator: str) -> list[str]:
    if separator == "," and '"' not in message and message.isascii():
        return [field.strip() for field in message.split(",")]
    # It has been through a spreadsheet, and has that one's quotes and ways with numbers.
    row = next(csv.reader([message.replace("\0", "").replace("\u2212", "-")], delimiter=separator))
    fields = [field.strip().replace(",", ".") for field in row]
    for k in (11, 16):  # Feet, and feet a minute, come without decimals.
        if k < len(fields) and _WHOLE.fullmatch(fields[k]):
            fields[k] = fields[k][:-4] + fields[k][-3:]
    return fields


def _first_instant(stamps: Iterable[str], place: str, lost: Losses) -> float | None:
    failure = None
    for stamp in stamps:
        try:
            if (unix_s := unix_s_of(stamp, place)) is not None:
                return unix_s
        except InputError as error:
            failure = str(error).partition(";")[0]
    if failure:
        lost.add(failure)
    return None
