"""A plan in the making, held in arrays because a large one is slow to list."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scheduler.game.model import Floats, Game, Indices, Strategy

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

    def strategy(self) -> Strategy:
        return merge(self.placements, self.weights)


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
