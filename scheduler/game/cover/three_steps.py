"""The `cover` method: the paper's covering problem, coordination and packing bound, in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scheduler.feedback import Feedback
from scheduler.game.bounds.attack import Bound, additive_bound
from scheduler.game.bounds.packing import solve_packing
from scheduler.game.bounds.relaxation import Relaxation, relax
from scheduler.game.cover.coordination import merge
from scheduler.game.cover.covering import CoverSearch
from scheduler.game.cover.set_cover import cheapest_cover, improve_cover
from scheduler.game.deadline import Deadline
from scheduler.game.gap import progress_label
from scheduler.game.model import Floats, Game, Indices, Strategy
from scheduler.game.response import greedy_response
from scheduler.solvers.interface import Solver

# Even the shortest time limit leaves this long for a sensible greedy plan.
_GREEDY_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class CoverPlan:
    """The strategy with the value of (C), both bounds, and whether every step ran to its end."""

    strategy: Strategy
    value: float
    relaxation: Relaxation
    packing: Bound
    proven: bool


class ThreeSteps:
    """Runs the method on a reduced game, whose sites have these peaks in the full one."""

    def __init__(self, game: Game, peaks: Floats) -> None:
        self._game, self._peaks = game, peaks
        self._minimum_cover: Indices | None = None

    def run(
        self,
        sensors: int,
        max_sites: int | None,
        solver: Solver,
        deadline: Deadline,
        feedback: Feedback,
    ) -> CoverPlan:
        game = self._game
        search = CoverSearch(game, self._peaks, sensors, max_sites)
        feedback.progress(progress_label("Finding a bound", 1 - search.exposure, 1.0))
        relaxation = relax(game, sensors, solver, deadline.share(0.3))
        floor = 1 - relaxation.bound.level

        def report(step: str) -> None:
            feedback.progress(progress_label(step, 1 - search.exposure, 1 - floor))

        search.search_greedily(floor, Deadline(max(0.3 * deadline.seconds, _GREEDY_SECONDS)))
        report("Choosing sites")
        # A solver that could not finish the LP will not finish the integer programs built on it.
        tractable = relaxation.marginals is not None
        exact = tractable and search.search_exactly(floor, solver, deadline.share(0.6))
        if search.exposure > 0:
            report("Checking the bound")
            allowed = deadline.share(1.0 if exact else 0.3 if tractable else 0.0)
            packing, packed = solve_packing(game, sensors, relaxation.bound, solver, allowed)
            if not exact:
                report("Improving the choice of sites")
                search.search_locally(deadline)
            strategy = search.strategy()
            if len(search.sites) < sensors:
                filled = greedy_response(game, sensors, relaxation.bound.attack, search.sites)
                strategy = merge([(filled, 1.0)])
            if len(search.sites) > sensors or not game.monitored(strategy.sites).all():
                proven = exact and packed
                return CoverPlan(strategy, 1 - search.exposure, relaxation, packing, proven)
            search.sites = strategy.sites
        report("Counting spare sensors")
        return self._monitor_everything(search.sites, sensors, solver, deadline)

    def _monitor_everything(
        self, known: Indices, sensors: int, solver: Solver, deadline: Deadline
    ) -> CoverPlan:
        """One placement on as few sites as possible, given a `known` one that will do."""
        game, sites = self._game, self._minimum_cover
        if sites is None:
            costs = np.ones(game.site_count)
            sites, proven = cheapest_cover(game, costs, None, solver, deadline.share(0.6))
            if proven:
                self._minimum_cover = sites
            if sites is None or not proven:
                start = known if sites is None else min(known, sites, key=len)
                sites = improve_cover(game, costs, start, deadline)
        bound = Bound(1.0, additive_bound(game, sensors, np.zeros(game.component_count)).attack)
        proven = self._minimum_cover is not None
        return CoverPlan(merge([(sites, 1.0)]), 1.0, Relaxation(bound), bound, proven)
