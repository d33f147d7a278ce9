"""What travels between the coordinator and a worker: frames of msgpack on a `Pipe`.

A frame maps kinds of message to their content, so a newer message simply replaces an unsent older
one. Costs include the offset, and models are bit-packed over the base formula's variables.
"""

from typing import Any, TypedDict

import msgpack
import numpy as np

from maxfolio.shared.arrays import Values


class PackedModel(TypedDict):
    cost: int
    bits: bytes


class JobSpec(TypedDict):
    strategy: str
    options: dict[str, Any]
    seed: int
    variables: int


class Orders(TypedDict, total=False):
    """From the coordinator, which sends the next frame only once this one is `received`."""

    job: JobSpec
    formula: dict[str, Any]  # its layout in the mapped file; the strategy starts afresh on it
    model: PackedModel
    upper: int
    turn: int  # n: turn n begins; -n: it is over, so report and wait


class Report(TypedDict, total=False):
    """From a worker."""

    received: bool
    coming: bool  # a large model follows, so do not stop this process yet
    model: PackedModel
    lower: int
    refuted: bool
    adopted: int  # the cost of the foreign model that the search now goes on from
    paused: int
    done: bool
    error: str


def encode(frame: Orders | Report) -> bytes:
    return msgpack.packb(frame)


def decode(data: bytes | bytearray) -> Any:
    return msgpack.unpackb(data)


def pack_values(values: Values) -> bytes:
    return np.packbits(values).tobytes()


def unpack_values(bits: bytes, variables: int) -> Values:
    if len(bits) != variables // 8 + 1:
        raise ValueError(f"{len(bits)} bytes are no model of {variables} variables")
    return np.unpackbits(np.frombuffer(bits, np.uint8), count=variables + 1)
