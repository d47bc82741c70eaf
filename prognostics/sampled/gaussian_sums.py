"""The two hot loops over Gaussian densities, Eq. 6 and Eq. 9, written so that they compile to SIMD.

Single precision doubles their speed, and its error is far below that of the Monte Carlo sums themselves. Gaussian `s`
has the density exp(height - |whiteners[:, :, s] @ (x - means[:, s])|²); only the first `coupled` rows of a whitener
have entries off its diagonal. No offset may be negative.
"""

import math

import numpy as np
from numba import njit
from numpy import float32
from numpy.typing import NDArray

from prognostics.arrays import Floats, Ints

Singles = NDArray[float32]


def aligned(*shape: int) -> Singles:
    """An empty array that starts on a cache line, so that no wide load straddles two."""
    size = math.prod(shape)
    room = np.empty(size + 16, float32)
    return room[-room.ctypes.data % 64 // 4 :][:size].reshape(shape)


@njit(cache=True, nogil=True, fastmath=True)
def _log_sum_exp_minus(depths: Singles) -> float:
    # Floats of 0 or more are in the order of their bits, and only the minimum of integers vectorises.
    bits = depths.view(np.int32)
    lowest = bits[0]
    for k in range(len(bits)):
        lowest = min(lowest, bits[k])
    least = np.int32(lowest).view(float32)
    total = float32(0)
    for k in range(len(depths)):
        # exp(-x) as the 32nd power of a short series: unlike the library's, this vectorises.
        x = depths[k] - least
        x = (x if x < float32(32) else float32(32)) * float32(-1 / 32)
        x = float32(1) + x * (float32(1) + x * (float32(1 / 2) + x * (float32(1 / 6) + x * float32(1 / 24))))
        x *= x
        x *= x
        x *= x
        x *= x
        total += x * x
    return float(np.log(total) - least)


@njit(cache=True, nogil=True, fastmath=True)
def sum_over_draws(
    means: Singles, whiteners: Singles, coupled: int, blocks: Singles, chosen: Ints, scratch: Singles, out: Floats
) -> None:
    """out[i, s] = log Σₖ exp(-offset - |whitened draw|²) under Gaussian `s`, over the block `chosen[i, s]`.

    A block has a column for each draw, and the offsets in its last row.
    """
    depths, mixed = scratch[0], scratch[1]
    count, size = blocks.shape[2], len(means)
    for i in range(len(chosen)):
        for s in range(means.shape[1]):
            block = chosen[i, s]
            for row in range(size):
                mean, scale = means[row, s], whiteners[row, row, s]
                if row == 0:
                    for k in range(count):
                        z = scale * (blocks[block, row, k] - mean)
                        depths[k] = blocks[block, size, k] + z * z
                elif row >= coupled:
                    for k in range(count):
                        z = scale * (blocks[block, row, k] - mean)
                        depths[k] += z * z
                else:
                    for k in range(count):
                        mixed[k] = scale * (blocks[block, row, k] - mean)
                    for column in range(row):
                        mean, scale = means[column, s], whiteners[row, column, s]
                        for k in range(count):
                            mixed[k] += scale * (blocks[block, column, k] - mean)
                    for k in range(count):
                        depths[k] += mixed[k] * mixed[k]
            out[i, s] = _log_sum_exp_minus(depths)


@njit(cache=True, nogil=True, fastmath=True)
def sum_over_gaussians(
    means: Singles, whiteners: Singles, coupled: int, cube: Singles, offsets: Singles, scratch: Singles, out: Floats
) -> None:
    """out[k] = log Σₛ exp(-offsets[s] - |cube[:, k] whitened under Gaussian s|²)."""
    depths, mixed = scratch[0], scratch[1]
    count = len(offsets)
    for k in range(len(out)):
        for s in range(count):
            depths[s] = offsets[s]
        for row in range(len(means)):
            own, mean, scale = cube[row, k], means[row], whiteners[row, row]
            if row == 0 or row >= coupled:
                for s in range(count):
                    z = scale[s] * (own - mean[s])
                    depths[s] += z * z
            else:
                for s in range(count):
                    mixed[s] = scale[s] * (own - mean[s])
                for column in range(row):
                    other, mean, scale = cube[column, k], means[column], whiteners[row, column]
                    for s in range(count):
                        mixed[s] += scale[s] * (other - mean[s])
                for s in range(count):
                    depths[s] += mixed[s] * mixed[s]
        out[k] = _log_sum_exp_minus(depths)
