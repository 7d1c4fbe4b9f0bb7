"""Latitudes and longitudes as people and charts write them."""

import re

_DECIMAL = re.compile(r"[+-]?[.,]*+\d[\d.,]*+(?:E[+-]?\d+)?")
_PART = r"\d++(?:[.,]\d++)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW+-])?\s*+(?P<d>{_PART})\s*+(?:[°º\u02da:]|DEG|D|-(?=\d\d?[-.]))?\s*+"
    rf"(?:(?P<m>{_PART})\s*+['\u2032\u2018\u2019\u00b4:M-]?\s*+"
    rf"(?:(?P<s>{_PART})\s*+(?:[\"\u2033\u201c\u201d]|['\u2032\u2019\u00b4]{{2}})?)?)?"
    r"\s*+(?P<after>[NSEW])?"
)
_SECONDS_LETTER = re.compile(r"(?<=M)(\s*[\d.,]+\s*)s", re.IGNORECASE)


def decimal_degrees(given: str, hemispheres: str) -> str:
    """From `51.5`, `51,5`, `51°30'00"N`, `51d30m00sN` or `513000N`. `hemispheres` is NS or EW.

    What is no angle comes back as it was, for the model to name.
    """
    text = given.strip().replace("\u2212", "-")
    if _DECIMAL.fullmatch(text.upper()):
        return text.replace(",", ".")
    if len(text) > 40:
        return given
    # After the letter for minutes, an s is the letter for seconds, and not south.
    if not (match := _ANGLE.fullmatch(_SECONDS_LETTER.sub(r'\1"', text).upper())):
        return given
    if match["before"] and match["after"]:
        raise ValueError(f"{given!r} has two signs; keep the letter or the sign")
    side = match["before"] or match["after"] or "+"
    if side == "+" and text.endswith("S"):
        raise ValueError(f"in {given!r} the S could be seconds or south; add N or S after it")
    if side not in hemispheres + "+-":
        raise ValueError(f"{given!r} is not {' or '.join(hemispheres)}; are lat and lon swapped?")
    parts = [(match[name] or "0").replace(",", ".") for name in "dms"]
    digits, width = len(parts[0].partition(".")[0]), 2 if hemispheres == "NS" else 3
    if not match["m"] and side.isalpha() and digits in (width + 2, width + 4):
        packed = parts[0]
        cut = width + 2 if digits == width + 4 else len(packed)
        parts = [packed[:width], packed[width:cut], packed[cut:] or "0"]
    degrees, minutes, seconds = map(float, parts)
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{given!r} has 60 or more minutes or seconds; correct it")
    return repr((degrees + minutes / 60 + seconds / 3600) * (-1 if side in "SW-" else 1))
