"""Dates and clock times as people and spreadsheets write them."""

import re
from datetime import UTC, datetime

_EXAMPLE = "2026-04-03T10:00:00Z"
_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE"),
    *("JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_CLOCK = re.compile(
    r"(?P<h>\d{1,3}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?\s?(?:(?P<half>[AP])M)?"
    r"\s?(?:Z|UTC|GMT|(?P<zone_h>[+-][01]\d)(?::?(?P<zone_m>[0-5]\d))?)?"
)
_DATES = tuple(
    re.compile(rf"{form}(?:(?:T|,?\s+)(?P<rest>.*))?")
    for form in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<d>\d\d?)[-\s](?P<m>[A-Z]{3,9})[-\s](?P<y>\d{4})",
        r"(?P<m>[A-Z]{3,9})\s(?P<d>\d\d?),?\s(?P<y>\d{4})",
    )
)
_YEAR_LAST = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{2,4})\b")
_PART_OF_A_MINUTE = re.compile(r"T\d\d:\d\d[.,]")
_LOOSE_CLOCK = re.compile(r"(\d\d?)(:[\d:.,]+)\s?(?:([AP])M)?(.*)")


def parse_instant(text: str) -> datetime:
    """A date and time that leaves no doubt. Without an offset it is UTC, as in aviation."""
    text = text.strip()
    iso = _in_iso(text)
    try:
        if _PART_OF_A_MINUTE.search(iso):  # A spreadsheet's mm:ss.0, which has lost its hour.
            raise ValueError
        instant = datetime.fromisoformat(iso.removesuffix("UTC").removesuffix("GMT").rstrip())
        return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(f"{text[:60]!r} is not a time; write it as {_EXAMPLE}") from None


def clock_s(text: str) -> float | None:
    """The seconds after midnight UTC of `14:05`, `2:05:00 PM` or `15:05+01:00`."""
    if not (match := _CLOCK.fullmatch(text.strip().upper())):
        return None
    if (hours := _hours(match["h"], match["half"])) is None:
        return None
    seconds = hours * 3600 + int(match["m"]) * 60 + float((match["s"] or "0").replace(",", "."))
    if zone := match["zone_h"]:
        return (seconds - int(zone) * 3600 - int(zone[0] + (match["zone_m"] or "0")) * 60) % 86_400
    return seconds


def _hours(digits: str, half: str | None) -> int | None:
    if half is None:
        return int(digits)
    return int(digits) % 12 + 12 * (half == "P") if int(digits) <= 12 else None


def _in_iso(text: str) -> str:
    upper = text[:100].upper()
    if match := _YEAR_LAST.match(upper):
        day, month = sorted(map(int, match.group(1, 2)), reverse=True)
        if len(match[3]) < 4 or month < day <= 12:
            raise ValueError(
                f"in {text[:60]!r} day and month could be either way round; write it as {_EXAMPLE}"
            )
        upper = f"{match[3]}-{month}-{day}{upper[match.end() :]}"
    if not (match := next(filter(None, (form.fullmatch(upper) for form in _DATES)), None)):
        return upper
    named = (str(k) for k, name in enumerate(_MONTHS, 1) if name.startswith(match["m"]))
    date, rest = f"{match['y']}-{next(named, match['m']):0>2}-{match['d']:0>2}", match["rest"]
    if rest and (clock := _LOOSE_CLOCK.fullmatch(rest)):
        rest = f"{_hours(clock[1], clock[3])!s:0>2}{clock[2]}{clock[4].strip()}"
    return date if rest in (None, "UTC") else f"{date}T{rest}"
