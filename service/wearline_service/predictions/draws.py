"""The stored form of a unit's RUL draws: about a byte each, since they are most of what a unit takes on disk."""

import zlib

import numpy as np

from prognostics.packing import pack, unpack
from prognostics.rul import Rul

DROPPED_BITS = 8  # of single precision: the error is below 2e-5 of a draw, far less than its sampling error


def pack_rul(rul: Rul) -> bytes:
    """The bits of positive floats ascend as the floats do, so sorted draws become small steps, which compress."""
    bits = np.abs(rul.draws / (rul.horizon or 1.0)).astype("<f4").view("<u4")
    steps = np.diff((bits + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS, prepend=0).astype("<u4")
    by_significance = steps.view(np.uint8).reshape(-1, 4).T.tobytes()
    squeezer = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = np.frombuffer(squeezer.compress(by_significance) + squeezer.flush(), np.uint8)
    return pack({"cycle": rul.cycle, "horizon": rul.horizon}, {"steps": packed})


def unpack_rul(stored: bytes) -> Rul:
    header, arrays = unpack(stored)
    by_significance = np.frombuffer(zlib.decompress(arrays["steps"].tobytes()), np.uint8).reshape(4, -1)
    steps = np.ascontiguousarray(by_significance.T).view("<u4").ravel()
    fractions = (np.cumsum(steps) << DROPPED_BITS).astype("<u4").view("<f4")
    return Rul(header["cycle"], header["horizon"], fractions.astype(float) * (header["horizon"] or 1.0))
