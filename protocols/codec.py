"""Pydantic messages as msgpack bytes. Nothing else passes between coordinator and agents."""

from typing import TypeVar

import msgpack
from pydantic import BaseModel, ConfigDict


class Message(BaseModel):
    # An actor builds validators only for the messages that it meets.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


M = TypeVar("M", bound=BaseModel)


def encode(message: BaseModel) -> bytes:
    return msgpack.packb(message.model_dump())


def decode(kind: type[M], data: bytes) -> M:
    return kind.model_validate(msgpack.unpackb(data, strict_map_key=False))
