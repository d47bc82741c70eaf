"""The moves of the slice sampler, along lines and along ellipses.

Each chain draws a level below its density, and a curve through its point, which lies at position
0. It then moves to a random position on that curve where the density is above the level: the slice.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from prognostics.arrays import Bools, Floats, Ints
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target

ELLIPSES_PER_LINE = 5  # an ellipse needs no stepping out, and so fewer densities than a line
WIDTH = 3.0  # of a line's first bracket, in the proposal's sds: about that of a Gaussian's slice
MOST_STEPS_OUT = 8  # bounds the cost where the proposal is far too narrow
MOST_SHRINKS = 40  # by then the bracket is a minute part of what it was, and the chain stays put
MOST_TRIES_AT_ONCE = 8  # all tries after a chain's first success are wasted

Probe = Callable[[Ints, Floats], tuple[Particles, Bools]]
"""From m chains and a position for each: the particles there, and whether each is in its slice."""


def slice_moves(
    target: Target, particles: Particles, proposal: Proposal, rng: Generator
) -> Iterator[Particles]:
    """Ellipses cross the target in one move where the proposal fits it. Lines work anywhere."""
    for move in itertools.cycle([slice_ellipse] * ELLIPSES_PER_LINE + [slice_line]):
        particles = move(target, particles, proposal, rng)
        yield particles


def slice_line(target: Target, start: Particles, proposal: Proposal, rng: Generator) -> Particles:
    """Steps out and shrinks along x + position × a random whitened direction (Neal 2003)."""
    count = start.size
    log_level = target.log_density(start) - rng.standard_exponential(count)
    direction = proposal.steps(count, rng) * (WIDTH / np.sqrt(len(start.points)))

    def probe(chains: Ints, position: Floats) -> tuple[Particles, Bools]:
        tried = target.evaluate(start.points[:, chains] + position * direction[:, chains])
        return tried, target.log_density(tried) > log_level[chains]

    low = -rng.random(count)
    high = low + 1
    # A random split of the limit between the two ends keeps detailed balance.
    steps_down = rng.integers(MOST_STEPS_OUT, size=count)
    steps_up = MOST_STEPS_OUT - 1 - steps_down
    for end, step, steps_left in ((low, -1, steps_down), (high, 1, steps_up)):
        chains = np.flatnonzero(steps_left)
        while len(chains):
            _, in_slice = probe(chains, end[chains])
            chains = chains[in_slice]
            end[chains] += step
            steps_left[chains] -= 1
            chains = chains[steps_left[chains] > 0]
    return _shrink(start, probe, low, high, rng.uniform(low, high), rng)


def slice_ellipse(
    target: Target, start: Particles, proposal: Proposal, rng: Generator
) -> Particles:
    """Slices target / proposal along centre + (x − centre) cos(angle) + axis sin(angle).

    This is elliptical slice sampling (Murray, Adams and MacKay 2010), with the proposal in the
    place of the Gaussian prior (Nishihara, Murray and Adams 2014).
    """

    def log_ratio(particles: Particles) -> Floats:
        return target.log_density(particles) - proposal.log_density(particles.points)

    log_level = log_ratio(start) - rng.standard_exponential(start.size)
    centre, axis = proposal.ellipses(start.points, rng)
    offset = start.points - centre

    def probe(chains: Ints, angle: Floats) -> tuple[Particles, Bools]:
        tried = target.evaluate(
            centre[:, chains] + np.cos(angle) * offset[:, chains] + np.sin(angle) * axis[:, chains]
        )
        return tried, log_ratio(tried) > log_level[chains]

    angle = rng.uniform(0, 2 * np.pi, start.size)
    return _shrink(start, probe, angle - 2 * np.pi, angle, angle, rng)


def _shrink(
    start: Particles, probe: Probe, low: Floats, high: Floats, position: Floats, rng: Generator
) -> Particles:
    """Shrinks each chain's bracket towards 0, until a position drawn in it lies in the slice.

    The bracket's ends `low` and `high`, and the first `position` to try, have the shape (n,).
    """
    moved = Particles(*(field.copy() for field in start))
    chains: Ints = np.arange(start.size)  # those that are still looking
    shrinks = 0
    while count := len(chains):
        # The positions that follow a miss do not depend on the density, so the last few chains
        # try several in one call.
        tries = min(start.size // (3 * count) + 1, MOST_TRIES_AT_ONCE, MOST_SHRINKS - shrinks)
        if not tries:
            break
        shrinks += tries
        positions = np.empty((tries, count))
        for row in positions:
            row[:] = position
            low = np.where(position < 0, position, low)
            high = np.where(position < 0, high, position)
            position = low + (high - low) * rng.random(count)
        tried, in_slice = probe(np.tile(chains, tries), positions.ravel())
        in_slice = in_slice.reshape(tries, count)
        done = in_slice.any(axis=0)
        first_hit = in_slice.argmax(axis=0) * count + np.arange(count)
        for field, found in zip(moved, tried.take(first_hit[done]), strict=True):
            field[..., chains[done]] = found
        chains, position, low, high = chains[~done], position[~done], low[~done], high[~done]
    return moved
