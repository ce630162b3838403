"""A plan in the making, held in arrays because a large one is slow to list."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scheduler.game.model import Floats, Game, Indices, Mask, Strategy

DUST = 1e-10


@dataclass(frozen=True, eq=False)
class Mixture:
    """A placement in each row, their weights, and a level that they guarantee."""

    placements: Indices
    weights: Floats
    guarantee: float

    @classmethod
    def scored(cls, game: Game, placements: Indices, weights: Floats) -> Mixture:
        return cls(placements, weights, merge(placements, weights).guarantee(game))


def watcher_counts(game: Game, placements: Indices) -> NDArray[np.int32]:
    """For each placement (row) and component (column), how many of its sensors monitor it."""
    held = np.zeros((game.site_count, len(placements)), dtype=np.int32)
    held[placements, np.arange(len(placements))[:, None]] = 1
    return np.ascontiguousarray((game.monitors @ held).T)


def unmonitored(game: Game, placements: Indices) -> Mask:
    """For each placement (row), the components (columns) that it leaves unmonitored."""
    missed: Mask = watcher_counts(game, placements) == 0
    return missed


def merge(placements: Indices, weights: Floats) -> Strategy:
    """Weighted placements as a strategy: equal ones joined, dust dropped, likeliest first."""
    placements = np.sort(placements, axis=1)
    firsts: dict[bytes, int] = {}
    same = [firsts.setdefault(sites.tobytes(), row) for row, sites in enumerate(placements)]
    totals = np.bincount(same, weights)
    kept = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals > DUST * totals.sum())]
    # Large plans repeat each site number thousands of times; they share one object for it.
    numbers = np.arange(placements.max(initial=0) + 1).astype(object)
    listed = tuple(tuple(numbers[placements[row]].tolist()) for row in kept)
    return Strategy(listed, totals[kept] / totals[kept].sum())
