"""The stored form of draws: a format number, a JSON header, little-endian arrays. No pickle."""

import json
import math
import struct
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prognostics.notices import Refusal

FORMAT = 1
PREFIX = struct.Struct("<HI")  # the format, and the header's length


def pack(header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> bytes:
    plain = {name: np.asarray(each, each.dtype.newbyteorder("<")) for name, each in arrays.items()}
    layout = [[name, array.dtype.str, array.shape] for name, array in plain.items()]
    text = json.dumps([header, layout], allow_nan=False, separators=(",", ":")).encode()
    contents = (array.tobytes() for array in plain.values())
    return b"".join([PREFIX.pack(FORMAT, len(text)), text, *contents])


def unpack(stored: bytes) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    version, length = PREFIX.unpack_from(stored)
    if version > FORMAT:
        message = f"These draws are in format {version}, from a newer release: upgrade wearline."
        raise Refusal("newer_format", message)
    offset = PREFIX.size + length
    header, layout = json.loads(stored[PREFIX.size : offset])
    arrays = {}
    for name, dtype, shape in layout:
        # A copy is aligned and writable, so compiled code sees one array type only.
        arrays[name] = np.frombuffer(stored, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += arrays[name].nbytes
    return header, arrays


def prefixed(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {prefix + name: array for name, array in arrays.items()}


def under(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The inverse of `prefixed`."""
    return {name[len(prefix) :]: each for name, each in arrays.items() if name.startswith(prefix)}


def arrays_of(instance: Any) -> dict[str, NDArray[Any]]:
    """Those fields of a dataclass that are arrays. Their names become part of the stored format."""
    values = {field.name: getattr(instance, field.name) for field in fields(instance)}
    return {name: each for name, each in values.items() if isinstance(each, np.ndarray)}
