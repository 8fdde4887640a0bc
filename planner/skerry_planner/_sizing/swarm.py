"""Particle swarms in the unit cube. Several fly at once, so that each batch fills the lanes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skerry_planner._arrays import Floats

# Takes positions [swarm, particle, axis] and those swarms' numbers. Lower is better.
Fitness = Callable[[Floats, NDArray[np.intp]], Floats]

_PUBLISHED_SIZE = 5
# The paper caps the speed but does not say where.
_PUBLISHED_MAX_SPEED = 0.2

_INERTIA = 0.3
_OWN_PULL = 1.2
_SWARM_PULL = 1.2
_SPREAD = 1.0
_ELITE_SHARE = 0.15
_MAX_ITERATIONS = 1000


@dataclass(frozen=True, slots=True)
class Flight:
    particles: int
    # A swarm has converged once `patience` iterations together gain less than `tolerance`.
    patience: int
    tolerance: float


def fly(
    fitness: Fitness, swarms: int, known: Floats, flight: Flight, rng: np.random.Generator
) -> None:
    """`known` holds positions worth starting from, one a row. `fitness` keeps what it needs."""
    count, axes = flight.particles, known.shape[1]
    active = np.arange(swarms)
    # A Latin hypercube, half of it squared because small sizes deserve a finer look.
    strata = rng.permuted(np.tile(np.arange(count), (swarms, axes, 1)), axis=2).transpose(0, 2, 1)
    x = (strata + rng.random(strata.shape)) / count
    x[:, ::2] **= 2
    x[:, : len(known)] = known
    v = np.zeros_like(x)
    own_best, own_score = x.copy(), fitness(x, active)
    elites = max(2, int(_ELITE_SHARE * count))
    mark, stalled = np.full(swarms, np.inf), np.zeros(swarms)

    for _ in range(_MAX_ITERATIONS):
        shape, rows = x.shape[:2], np.arange(len(x))[:, None]
        ranking = np.argsort(own_score, axis=1)
        elite = ranking[rows, rng.integers(elites, size=shape)]
        one, other = own_best[rows, rng.integers(count, size=(2, *shape))]
        # One random weight for all axes, and a step along the swarm's own spread, let it follow
        # a slanted valley or the edge of a constraint. Weights for each axis stall there.
        r1, r2, r3 = rng.random((3, *shape, 1))
        v = (
            _INERTIA * v
            + _OWN_PULL * r1 * (own_best - x)
            + _SWARM_PULL * r2 * (own_best[rows, elite] - x)
            + _SPREAD * r3 * (one - other)
        )
        moved = np.clip(x + v, 0.0, 1.0)
        x, v = moved, moved - x

        score = fitness(x, active)
        better = score < own_score
        own_best[better], own_score[better] = x[better], score[better]

        # Judged by the last of the elite. One lucky start would make the very best look stalled.
        best = np.partition(own_score, elites, axis=1)[:, elites]
        gained = mark - best > flight.tolerance * np.abs(best)
        mark, stalled = np.where(gained, best, mark), np.where(gained, 0, stalled + 1)
        if not (going := stalled < flight.patience).all():
            if not going.any():
                return
            x, v, own_best, own_score = x[going], v[going], own_best[going], own_score[going]
            active, mark, stalled = active[going], mark[going], stalled[going]


def fly_published(fitness: Fitness, axes: int, rng: np.random.Generator) -> None:
    """5 particles, 5 iterations, c1 = c2 = 1, and no inertia weight."""
    only = np.arange(1)
    x = rng.random((1, _PUBLISHED_SIZE, axes))
    v = np.zeros_like(x)
    own_best, own_score = x.copy(), fitness(x, only)
    for _ in range(_PUBLISHED_SIZE):
        swarm_best = own_best[0, own_score.argmin()]
        r1, r2 = rng.random((2, *x.shape))
        v += r1 * (own_best - x) + r2 * (swarm_best - x)
        v = np.clip(v, -_PUBLISHED_MAX_SPEED, _PUBLISHED_MAX_SPEED)
        x = np.clip(x + v, 0.0, 1.0)
        score = fitness(x, only)
        better = score < own_score
        own_best[better], own_score[better] = x[better], score[better]
