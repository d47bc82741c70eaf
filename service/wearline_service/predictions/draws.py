"""The stored form of a unit's RUL draws: about a byte each, as they are most of a unit's size.

The draws are taken as single-precision fractions of the horizon. The bits of positive floats ascend
as the floats do, so sorted draws become small integer steps. The steps' bytes are grouped by
significance, which leaves long runs of zeros to compress.
"""

import zlib

import numpy as np

from prognostics.packing import pack, unpack
from prognostics.rul import Rul

DROPPED_BITS = 8  # the error is below 2e-5 of a draw, far less than its sampling error


def pack_rul(rul: Rul) -> bytes:
    bits = np.abs(rul.draws / (rul.horizon or 1.0)).astype("<f4").view("<u4")
    rounded = (bits + 2 ** (DROPPED_BITS - 1)) >> DROPPED_BITS
    steps = np.diff(rounded, prepend=0).astype("<u4")
    by_significance = steps.view(np.uint8).reshape(-1, 4).T  # (4, draws)
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = compressor.compress(by_significance.tobytes()) + compressor.flush()
    header = {"cycle": rul.cycle, "horizon": rul.horizon}
    return pack(header, {"steps": np.frombuffer(packed, np.uint8)})


def unpack_rul(stored: bytes) -> Rul:
    header, arrays = unpack(stored)
    unpacked = zlib.decompress(arrays["steps"].tobytes())
    by_significance = np.frombuffer(unpacked, np.uint8).reshape(4, -1)
    steps = np.ascontiguousarray(by_significance.T).view("<u4").ravel()
    fractions = (np.cumsum(steps) << DROPPED_BITS).astype("<u4").view("<f4")
    horizon = header["horizon"]
    return Rul(header["cycle"], horizon, fractions.astype(float) * (horizon or 1.0))
