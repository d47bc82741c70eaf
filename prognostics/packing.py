"""The stored form of draws: a format number, a JSON header, then plain little-endian arrays. Never a pickle."""

import json
import math
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prognostics.notices import Refusal

FORMAT = 1
PREFIX = struct.Struct("<HI")  # the format, and the header's length


def pack(header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> bytes:
    plain = {name: np.asarray(array, array.dtype.newbyteorder("<")) for name, array in arrays.items()}
    layout = [[name, array.dtype.str, array.shape] for name, array in plain.items()]
    text = json.dumps([header, layout], allow_nan=False, separators=(",", ":")).encode()
    return b"".join([PREFIX.pack(FORMAT, len(text)), text, *(array.tobytes() for array in plain.values())])


def unpack(stored: bytes) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    version, length = PREFIX.unpack_from(stored)
    if version > FORMAT:
        raise Refusal("newer_format", f"These draws are in format {version}, from a newer release: upgrade wearline.")
    offset = PREFIX.size + length
    header, layout = json.loads(stored[PREFIX.size : offset])
    arrays = {}
    for name, dtype, shape in layout:
        # A copy is aligned and writable, so compiled code sees one array type only.
        arrays[name] = np.frombuffer(stored, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += arrays[name].nbytes
    return header, arrays
