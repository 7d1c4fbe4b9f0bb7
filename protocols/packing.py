"""Replies and changes whose `flight` is msgpack already.

A plan is most of what a live service sends. The coordinator packs it once, and those bytes go into
the reply, the published change and the journal.
"""

import msgpack

from protocols.live import Body


def packed(body: Body) -> bytes:
    if not isinstance(plan := body.get("flight"), bytes):
        return msgpack.packb(body)
    fields = {name: value for name, value in body.items() if name != "flight"}
    # The last byte is the nil that holds the plan's place.
    return msgpack.packb(fields | {"flight": None})[:-1] + plan


def unpacked(body: Body) -> Body:
    plan = body.get("flight")
    return body | {"flight": msgpack.unpackb(plan)} if isinstance(plan, bytes) else body
