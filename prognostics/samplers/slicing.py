"""The moves of the slice sampler: along lines (Neal 2003) and along ellipses (Murray, Adams and MacKay 2010)."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target

ELLIPSES_PER_LINE = 5
WIDTH = 3.0
MOST_STEPS_OUT = 8
MOST_SHRINKS = 40

Probe = Callable[[Ints, Floats], tuple[Particles, Bools]]
"""For some chains and a position on each one's curve: the particles there, and whether they lie in the slice."""


def slice_moves(
    target: Target, beta: float, particles: Particles, proposal: Proposal, rng: np.random.Generator
) -> Iterator[Particles]:
    """Ellipses cross the target in one move where the proposal fits it; lines do not depend on that."""
    for move in itertools.cycle([slice_ellipse] * ELLIPSES_PER_LINE + [slice_line]):
        particles = move(target, beta, particles, proposal, rng)
        yield particles


def slice_line(target: Target, beta: float, particles: Particles, proposal: Proposal, rng: np.random.Generator) -> Particles:
    """Steps out and shrinks, along a random whitened direction."""
    count = particles.size
    level = particles.log_density(beta) - rng.standard_exponential(count)
    direction = proposal.steps(count, rng) * (WIDTH / np.sqrt(len(particles.points)))

    def probe(chains: Ints, position: Floats) -> tuple[Particles, Bools]:
        there = target.evaluate(particles.points[:, chains] + position * direction[:, chains])
        return there, there.log_density(beta) > level[chains]

    low = -rng.random(count)
    high = low + 1
    steps_down = rng.integers(MOST_STEPS_OUT, size=count)  # a random split of the limit keeps detailed balance
    for end, step, allowed in ((low, -1, steps_down), (high, 1, MOST_STEPS_OUT - 1 - steps_down)):
        chains = np.flatnonzero(allowed)
        while len(chains):
            chains = chains[probe(chains, end[chains])[1]]
            end[chains] += step
            allowed[chains] -= 1
            chains = chains[allowed[chains] > 0]
    return _shrink(particles, probe, low, high, rng.uniform(low, high), rng)


def slice_ellipse(
    target: Target, beta: float, particles: Particles, proposal: Proposal, rng: np.random.Generator
) -> Particles:
    """Slices the ratio of target to proposal (Nishihara, Murray and Adams 2014)."""
    level = particles.log_density(beta) - proposal.log_density(particles.points) - rng.standard_exponential(particles.size)
    centre, across = proposal.ellipses(particles.points, rng)
    along = particles.points - centre

    def probe(chains: Ints, angle: Floats) -> tuple[Particles, Bools]:
        points = centre[:, chains] + np.cos(angle) * along[:, chains] + np.sin(angle) * across[:, chains]
        there = target.evaluate(points)
        return there, there.log_density(beta) - proposal.log_density(points) > level[chains]

    angle = rng.uniform(0, 2 * np.pi, particles.size)
    return _shrink(particles, probe, angle - 2 * np.pi, angle.copy(), angle, rng)


def _shrink(
    particles: Particles, probe: Probe, low: Floats, high: Floats, position: Floats, rng: np.random.Generator
) -> Particles:
    """Each chain's bracket closes in on its own point, at position 0, until a position lies in the slice."""
    moved = Particles(*(field.copy() for field in particles))
    chains: Ints = np.arange(particles.size)
    shrinks = 0
    while len(chains) and shrinks < MOST_SHRINKS:
        # The next positions do not depend on the density, so the last few chains try several in one call.
        positions = np.empty((min(particles.size // (3 * len(chains)) + 1, MOST_SHRINKS - shrinks, 8), len(chains)))
        for row in positions:
            row[:] = position
            low, high = np.where(position < 0, position, low), np.where(position < 0, high, position)
            position = low + (high - low) * rng.random(len(chains))
        shrinks += len(positions)
        there, inside = probe(np.tile(chains, len(positions)), positions.ravel())
        inside = inside.reshape(positions.shape)
        done = inside.any(axis=0)
        first = (inside.argmax(axis=0) * len(chains) + np.arange(len(chains)))[done]
        for field, found in zip(moved, there.take(first), strict=True):
            field[..., chains[done]] = found
        chains, position, low, high = chains[~done], position[~done], low[~done], high[~done]
    return moved
