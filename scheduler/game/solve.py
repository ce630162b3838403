"""Solving a game: the one entry point to every method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.game.bounds import additive_bound, solve_packing, solve_relaxation
from scheduler.game.coordination import merge
from scheduler.game.cover import CoverSearch, peak_exposures
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Strategy
from scheduler.game.reduction import Part, reduce
from scheduler.game.set_cover import cheapest_cover
from scheduler.game.settings import Settings, Stop
from scheduler.solvers.interface import Solver

_SILENT = Feedback()


@dataclass(frozen=True, eq=False)
class Solution:
    """A strategy, what it guarantees, and the proof of how much better any other could be.

    No placement earns more than `upper_bound` against `attack`, a distribution over components.
    `cover_value` is the value of the paper's program (C), `packing_bound` that of (P), and
    `lp_bound` that of the LP over marginals; after a time-out each is valid but may be weaker.
    `spare` counts the sensors left over when every component can be monitored at once.
    """

    strategy: Strategy
    guarantee: float
    upper_bound: float
    attack: Floats
    cover_value: float
    packing_bound: float
    lp_bound: float
    spare: int
    stop: Stop

    @property
    def gap(self) -> float:
        return 1 - self.guarantee / self.upper_bound if self.upper_bound else 0.0


class PreparedGame:
    """A game reduced once, to be solved for any number of sensors."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self._peaks = peak_exposures(game)
        self._for_cover = reduce(Part.whole(game), self._peaks)
        self._reduced = reduce(self._for_cover)

    def solve(
        self, sensors: int, settings: Settings, solver: Solver, feedback: Feedback = _SILENT
    ) -> Solution:
        if settings.max_sites is not None and settings.max_sites < sensors:
            raise InputError("--max-sites must be at least the number of sensors.")
        game, part, reduced = self.game, self._for_cover, self._reduced
        if not part.game.component_count:
            attack = np.full(game.component_count, 1 / max(game.component_count, 1))
            return Solution(merge([((), 1)]), 1, 1, attack, 1, 1, 1, sensors, Stop.FINISHED)
        deadline = Deadline(settings.time_limit)
        search = CoverSearch(part.game, self._peaks[part.sites], sensors, settings.max_sites)
        search.search_greedily(deadline)
        relaxed = solve_relaxation(reduced.game, sensors, solver, deadline)
        lp = (
            relaxed[0] if relaxed else additive_bound(reduced.game, sensors, reduced.game.exposures)
        )
        exact = search.search_exactly(1 - lp.level, solver, deadline)
        packing, proven = solve_packing(reduced.game, sensors, lp.attack, solver, deadline)
        found = search.strategy()
        placements = [part.sites[list(sites)] for sites in found.placements]
        spare = 0
        if search.exposure == 0:
            costs = np.ones(len(reduced.sites))
            sites, _ = cheapest_cover(reduced.game, costs, None, solver, deadline)
            placements = placements if sites is None else [reduced.sites[sites]]
            spare = sensors - len(placements[0])
        elif len(placements[0]) < sensors:
            free = np.setdiff1d(part.sites, placements[0])[: sensors - len(placements[0])]
            placements = [np.append(placements[0], free)]
        strategy = merge(zip(placements, found.probabilities, strict=True))
        guarantee = strategy.guarantee(game)
        best = min(lp, packing, key=lambda bound: bound.level)
        attack = np.zeros(game.component_count)
        attack[reduced.components] = best.attack
        stop = Stop.FINISHED if relaxed and exact and proven else Stop.TIME_LIMIT
        return Solution(
            strategy,
            guarantee,
            max(best.level, guarantee),
            attack,
            1 - search.exposure,
            packing.level,
            lp.level,
            spare,
            stop,
        )
