"""Ways to spoil an input: blindly in its bytes, or with knowledge of its structure."""

import gzip
import json
import re

import msgpack

from tests.support.sheets import repacked

WORDS = [
    *("", " ", "0", "-0", "-1", "1", "2", "99", "90", "-90", "180", "360", "0.5", "1e-320", "1e9"),
    *("4e9", "-9e10", "1e308", "1e999", "nan", "inf", "-inf", "9" * 30, "9" * 5000, "1,524", "²"),
    *(
        "\u0663",
        "1_0",
        "0x1F",
        "true",
        "null",
        "NA",
        "ground",
        "FL350",
        "M.8",
        "é",
        "\ud800",
        "\x1b[2J",
    ),
    *("25:61", "10:00", "999:59:59", "03/04/2026", "0001-01-01T00:00+14:00", "9999-12-31T23:59:59"),
    *("51°30'N", "N", "51.5,-0.12", "=1+1", "*", "..", "/", "a|b", "a->b", "x" * 1001, "\0"),
]
MARKS = [*",;\t|\n\r\"'#<>&[]{}():=\\ ", "\ufeff", "\r\n", "<!--", "]]>", "\\u0000", "\\ud800"]
VALUES = [
    *(None, True, False, 0, -1, 1, 2, 10**9, 2**63, -(2**63), 0.5, -0.0, 1e-300, 1e300, 4e9, -4e9),
    *(90, -90, 180, float("nan"), float("inf"), [], {}, [[]], [{}], [None], [0, 0], {"id": []}),
    {"lat": 51.0, "lon": 0.0},
]
_TOKEN = re.compile(rb"[\w.+-]+")


def spoilt(data, random):
    """One to three changes."""
    for _ in range(random.choice((1, 1, 2, 3))):
        data = _once(data, random)
    return data


def _once(data, random):
    if random.random() < 0.85:
        for change in (_in_archive, _in_json, _in_msgpack):
            try:
                return change(data, random)
            except Exception:  # noqa: BLE001 - It is not of that kind, or no longer.
                continue
    return random.choices(*zip(*_BLIND.items(), strict=True))[0](data or b"?", random)


def _in_archive(data, random):
    part = random.choice(("sheet1.xml",) * 5 + ("styles.xml", "workbook.xml", ".rels", "].xml"))
    return repacked(data, lambda name, xml: _word(xml, random) if name.endswith(part) else xml)


def _in_json(data, random):
    return json.dumps(_reshaped(json.loads(data), random)).encode()


def _in_msgpack(data, random):
    extra = (b"\xff", msgpack.ExtType(1, b""), msgpack.Timestamp(0), {1: 2})
    return msgpack.packb(_reshaped(dict(msgpack.unpackb(data)), random, extra))


def _reshaped(document, random, extra=()):
    slots = list(_slots(holder := [document]))
    (parent, key), (other_parent, other_key) = random.choice(slots), random.choice(slots)
    other = json.loads(json.dumps(other_parent[other_key]))
    # A number in place of a number passes more checks, and so goes deeper.
    numeric = [(p, k) for p, k in slots if type(p[k]) in (int, float)]
    if numeric and random.random() < 0.4:
        parent, key = random.choice(numeric)
        parent[key] = random.choice([v for v in VALUES if type(v) in (int, float)])
        return holder[0]
    match random.randrange(8):
        case 0 if parent is not holder:
            del parent[key]
        case 1 if isinstance(parent, list):
            parent.append(parent[key])
        case 1:
            parent[random.choice((str(other_key), f"{key[:-2]}_min", f"{key[:-4]}_kt"))] = other
        case 2:
            parent[key] = other
        case 3:
            for _ in range(random.choice((1, 190, 400))):
                parent[key] = random.choice(([parent[key]], {"features": parent[key]}))
        case 4:
            parent[key] = random.choice(WORDS)
        case _:
            parent[key] = random.choice((*VALUES, *extra))
    return holder[0]


def _slots(parent):
    for key in parent if isinstance(parent, dict) else range(len(parent)):
        yield parent, key
        if isinstance(parent[key], dict | list):
            yield from _slots(parent[key])


def _encoded(text):
    return text.encode(errors="surrogatepass")


def _word(data, random):
    tokens = list(_TOKEN.finditer(data))
    if not tokens:
        return _byte(data, random)
    start, end = random.choice(tokens).span()
    word = random.choice(tokens)[0] if random.random() < 0.3 else _encoded(random.choice(WORDS))
    return data[:start] + word + data[end:]


def _mark(data, random):
    at, mark = random.randrange(len(data)), _encoded(random.choice(MARKS))
    return data[:at] + mark * random.choice((1, 1, 1, 2, 20_000)) + data[at + random.randrange(2) :]


def _byte(data, random):
    at = random.randrange(len(data))
    return data[:at] + random.choice((random.randbytes(1), b"0", b"9", b" ")) + data[at + 1 :]


def _line(data, random):
    lines = data.split(b"\n")
    line = lines.pop(random.randrange(len(lines)))
    at = random.randint(0, len(lines))
    return b"\n".join(lines[:at] + [line] * random.randrange(3) + lines[at:])


def _span(data, random):
    start = random.randrange(len(data))
    end = start + random.randint(1, 12)
    return data[:start] + data[start:end] * random.choice((0, 0, 2, 3000)) + data[end:]


def _cut(data, random):
    return data[: random.randrange(len(data))]


def _saved_otherwise(data, random):
    if random.random() < 0.5:
        return gzip.compress(data, mtime=0)
    encoding = random.choice(("utf-16", "utf-16-be", "utf-32", "cp1252"))
    return data.decode(errors="replace").encode(encoding, errors="replace")


_BLIND = {_word: 10, _mark: 3, _byte: 3, _line: 3, _span: 2, _cut: 1, _saved_otherwise: 1}
