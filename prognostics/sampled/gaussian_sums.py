"""The two hot loops over Gaussian densities, Eq. 6 and Eq. 9, written so that they compile to SIMD.

Single precision doubles their speed, and its error is far below that of the Monte Carlo sums themselves. Gaussian `s`
has the density exp(height - |whiteners[:, :, s] @ (x - means[:, s])|²); only the first `coupled` rows of a whitener
have entries off its diagonal.
"""

import numpy as np
from numba import njit
from numpy import float32
from numpy.typing import NDArray

from prognostics.arrays import Floats

Singles = NDArray[float32]


@njit(cache=True, nogil=True, fastmath=True)
def _log_sum_exp_minus(depths: Singles) -> float:
    least = float32(3e38)
    for k in range(len(depths)):
        least = depths[k] if depths[k] < least else least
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
    means: Singles, whiteners: Singles, coupled: int, draws: Singles, offsets: Singles, scratch: Singles, out: Floats
) -> None:
    """out[i, s] = log Σₖ exp(-offsets[i, k] - |whitened draws[i, :, k]|²), under Gaussian `s`."""
    depths, mixed = scratch[0], scratch[1]
    count = len(depths)
    for i in range(len(draws)):
        for s in range(means.shape[1]):
            for row in range(len(means)):
                own, mean, scale = draws[i, row], means[row, s], whiteners[row, row, s]
                if row == 0:
                    for k in range(count):
                        z = scale * (own[k] - mean)
                        depths[k] = offsets[i, k] + z * z
                elif row >= coupled:
                    for k in range(count):
                        z = scale * (own[k] - mean)
                        depths[k] += z * z
                else:
                    for k in range(count):
                        mixed[k] = scale * (own[k] - mean)
                    for column in range(row):
                        other, mean, scale = draws[i, column], means[column, s], whiteners[row, column, s]
                        for k in range(count):
                            mixed[k] += scale * (other[k] - mean)
                    for k in range(count):
                        depths[k] += mixed[k] * mixed[k]
            out[i, s] = _log_sum_exp_minus(depths)


@njit(cache=True, nogil=True, fastmath=True)
def sum_over_gaussians(
    means: Singles, whiteners: Singles, coupled: int, places: Singles, offsets: Singles, scratch: Singles, out: Floats
) -> None:
    """out[k] = log Σₛ exp(-offsets[s] - |places[:, k] whitened under Gaussian s|²)."""
    depths, mixed = scratch[0], scratch[1]
    count = len(depths)
    for k in range(len(out)):
        for s in range(count):
            depths[s] = offsets[s]
        for row in range(len(means)):
            own, mean, scale = places[row, k], means[row], whiteners[row, row]
            if row == 0 or row >= coupled:
                for s in range(count):
                    z = scale[s] * (own - mean[s])
                    depths[s] += z * z
            else:
                for s in range(count):
                    mixed[s] = scale[s] * (own - mean[s])
                for column in range(row):
                    other, mean, scale = places[column, k], means[column], whiteners[row, column]
                    for s in range(count):
                        mixed[s] += scale[s] * (other - mean[s])
                for s in range(count):
                    depths[s] += mixed[s] * mixed[s]
        out[k] = _log_sum_exp_minus(depths)
