"""A number's form in Modbus registers."""

import struct
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

Type = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64", "bool"]
WordOrder = Literal["big", "little"]

_FORMATS = {
    "bool": ">H",
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}
_LARGEST_FLOATS = {"float32": 3.4028234663852886e38, "float64": 1.7976931348623157e308}


def width(type: Type) -> int:
    """In registers."""
    return struct.calcsize(_FORMATS[type]) // 2


def is_float(type: Type) -> bool:
    return type in _LARGEST_FLOATS


def extremes(type: Type) -> tuple[float, float]:
    if is_float(type):
        return -_LARGEST_FLOATS[type], _LARGEST_FLOATS[type]
    values = 2 ** (16 * width(type))
    return (-values // 2, values // 2 - 1) if type.startswith("int") else (0, values - 1)


def not_available(type: Type) -> list[float]:
    """SunSpec's marks for it: the lowest value of a signed type, and the highest of an unsigned one."""
    if is_float(type) or type == "bool":
        return []
    return [extremes(type)[0 if type.startswith("int") else 1]]


def decode(registers: Sequence[int], type: Type, order: WordOrder) -> float:
    words = registers if order == "big" else registers[::-1]
    number: float = struct.unpack(_FORMATS[type], struct.pack(f">{len(words)}H", *words))[0]
    return int(number != 0) if type == "bool" else number


def encode(number: float, type: Type, order: WordOrder) -> list[int]:
    words = list(struct.unpack(f">{width(type)}H", struct.pack(_FORMATS[type], number)))
    return words if order == "big" else words[::-1]


def float_between(wanted: Fraction, low: Fraction, high: Fraction, type: Type) -> float:
    """The type's nearest value, or the next one inwards if rounding took that over a limit."""
    packed = struct.pack(_FORMATS[type], float(wanted))
    nearest: float = struct.unpack(_FORMATS[type], packed)[0]
    if low <= nearest <= high:
        return nearest
    # The bits of floats of one sign count upwards with their magnitude.
    is_too_large = (nearest > high and nearest > 0) or (nearest < low and nearest < 0)
    bits = int.from_bytes(packed) + (-1 if is_too_large else 1)
    inwards: float = struct.unpack(_FORMATS[type], bits.to_bytes(len(packed)))[0]
    return inwards
