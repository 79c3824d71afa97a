"""How values are held in 16-bit registers: each takes two, the high word first."""

import struct
from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np

from ..twin.tags.tag import DataType

WIDTH = 2
"""The registers that one number takes."""

FORMATS: dict[DataType, str] = {
    "Boolean": "bit",
    "Int32": "int32",
    "Double": "float32",
    "DoubleArray": "float32",
    "DateTime": "uint32",
}
"""Each type of tag on the wire. A time is in seconds since 1970, UTC. Text has no format."""

_NO_INT32 = -(2**31)


def to_registers(data_type: DataType, value: Any) -> list[int]:
    """Encode a number or a time. Without a value it is NaN, the lowest int32 or the time 0."""
    if data_type == "Int32":
        packed = struct.pack(">i", _NO_INT32 if value is None else value)
    elif data_type == "DateTime":
        packed = struct.pack(">I", 0 if value is None else int(value.timestamp()) % 2**32)
    else:
        packed = struct.pack(">f", nan if value is None else value)
    return list(struct.unpack(">HH", packed))


def from_registers(data_type: DataType, registers: Sequence[int]) -> float:
    """Decode a number."""
    packed = struct.pack(">HH", *registers)
    if data_type == "Int32":
        return struct.unpack(">i", packed)[0]
    # The shortest decimal is what was meant. As a float32, 0.7 is below a range that begins at 0.7.
    return float(str(np.float32(struct.unpack(">f", packed)[0])))
