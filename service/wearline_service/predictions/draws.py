"""The stored form of a unit's RUL draws: about a byte each, as they are most of a unit's size.

The draws are taken as single-precision fractions of the horizon. The bits of positive floats ascend
as the floats do, so sorted draws become small integer steps. The steps' bytes are grouped by
significance, which leaves long runs of zeros to compress.

Their shares of sudden failure, if they have any, take another byte each before compression.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from prognostics.packing import pack, unpack
from prognostics.rul import Rul

DROPPED_BITS = 8  # the error is below 2e-5 of a draw, far less than its sampling error
WHOLE_SHARE = 255  # what a byte holds


def pack_rul(rul: Rul) -> bytes:
    bits = np.abs(rul.draws / (rul.horizon or 1.0)).astype("<f4").view("<u4")
    rounded = (bits + 2 ** (DROPPED_BITS - 1)) >> DROPPED_BITS
    steps = np.diff(rounded, prepend=0).astype("<u4")
    by_significance = steps.view(np.uint8).reshape(-1, 4).T  # (4, draws)
    arrays = {"steps": _compress(by_significance)}
    if rul.sudden is not None:
        # Their running total is rounded, so that many small shares still add up.
        totals = np.floor(WHOLE_SHARE * rul.sudden.cumsum() + 0.5)
        if totals[-1]:
            shares = np.diff(totals, prepend=0).clip(0, WHOLE_SHARE)
            arrays["sudden"] = _compress(shares.astype(np.uint8))
    header = {"cycle": rul.cycle, "horizon": rul.horizon, "installed_at": rul.installed_at}
    return pack(header, arrays)


def unpack_rul(stored: bytes) -> Rul:
    header, arrays = unpack(stored)
    by_significance = _decompress(arrays["steps"]).reshape(4, -1)
    steps = np.ascontiguousarray(by_significance.T).view("<u4").ravel()
    fractions = (np.cumsum(steps) << DROPPED_BITS).astype("<u4").view("<f4")
    horizon = header["horizon"]
    draws = fractions.astype(float) * (horizon or 1.0)
    sudden = _decompress(arrays["sudden"]) / WHOLE_SHARE if "sudden" in arrays else None
    return Rul(header["cycle"], horizon, draws, sudden, header.get("installed_at", 0.0))


def _compress(plain: NDArray[np.uint8]) -> NDArray[np.uint8]:
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    return np.frombuffer(compressor.compress(plain.tobytes()) + compressor.flush(), np.uint8)


def _decompress(packed: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return np.frombuffer(zlib.decompress(packed.tobytes()), np.uint8)
