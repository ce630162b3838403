"""The generalized covering set problem (C), as a short series of weighted set covers.

A set of sites holds every exposure down to t when it monitors each component more exposed than t
and the sensors suffice to use each site x a share 1 - t / W(x) of the time, where W(x), its peak,
is the largest exposure that x monitors.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scheduler.game.cover.coordination import coordinate, merge
from scheduler.game.cover.set_cover import cheapest_cover, greedy_cover, improve_cover
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices, Strategy
from scheduler.game.reduction import Part
from scheduler.game.shares import equalised_exposure
from scheduler.solvers.interface import Solver

_TOLERANCE = 1e-10


@dataclass
class CoverSearch:
    """Holds the best set of sites found, numbered as in `game`, and the exposure it leaves."""

    game: Game
    peaks: Floats
    sensors: int
    max_sites: int | None

    def __post_init__(self) -> None:
        self.sites: Indices = np.array([], dtype=np.intp)
        self.exposure = self._exposure_left_by(self.sites)

    def search_greedily(self, floor: float, deadline: Deadline) -> None:
        """Get near the optimum without a solver, given that no plan beats the exposure `floor`."""
        self._descend(floor, deadline, lambda game, costs: (greedy_cover(game, costs), True))

    def search_exactly(self, floor: float, solver: Solver, deadline: Deadline) -> bool:
        """Solve (C). False if the optimum could not be proven in time."""

        def cover(game: Game, costs: Floats) -> tuple[Indices | None, bool]:
            return cheapest_cover(game, costs, self.max_sites, solver, deadline)

        return self._descend(floor, deadline, cover)

    def search_locally(self, deadline: Deadline) -> None:
        """Spend the time left on a game that the solver could not finish."""
        # The costs depend on the exposure, so they are renewed between stretches.
        for stretch in (0.15, 0.3, 1.0):
            if self.exposure <= _TOLERANCE or deadline.passed:
                return
            game, costs = self._covering_problem(self.exposure)
            start = self.sites if game.monitored(self.sites).all() else greedy_cover(game, costs)
            if self.max_sites is not None and len(start) > self.max_sites:
                costs = np.ones(len(costs))
            self._offer(improve_cover(game, costs, start, deadline.share(stretch)))

    def strategy(self) -> Strategy:
        """Theorem 1's marginals, coordinated; or one placement if there is a sensor for each."""
        if len(self.sites) <= self.sensors:
            return merge([(self.sites, 1.0)])
        peaks = self.peaks[self.sites]
        marginals = 1 - equalised_exposure(peaks, self.sensors) / peaks
        return coordinate(self.sites[marginals > 0], marginals[marginals > 0])

    def _descend(
        self,
        floor: float,
        deadline: Deadline,
        cover: Callable[[Game, Floats], tuple[Indices | None, bool]],
    ) -> bool:
        """Lower the exposure until a cover aimed below it fails.

        Aiming at the current exposure converges in a few rounds while the components to cover stay
        the same, but passes their exposures one at a time. So those are bisected first.
        """
        steps = np.unique(self.game.exposures)
        while self.exposure > floor + _TOLERANCE:
            between = steps[(steps > floor) & (steps < self.exposure)]
            target = float(between[len(between) // 2]) if len(between) else self.exposure
            sites, exact = cover(*self._covering_problem(target))
            if sites is not None:
                self._offer(sites)
            if not exact or deadline.passed:
                return False
            if self.exposure >= target - _TOLERANCE:
                floor = target
        return True

    def _covering_problem(self, target: float) -> tuple[Game, Floats]:
        """What must be covered to get below the exposure `target`, and each site's share."""
        needed = Part.whole(self.game).keep(self.game.exposures >= target - _TOLERANCE)
        return needed.game, np.maximum(1 - target / self.peaks, 0.0)

    def _offer(self, sites: Indices) -> None:
        exposure = self._exposure_left_by(sites)
        if exposure < self.exposure - _TOLERANCE / 2 and (
            self.max_sites is None or len(sites) <= self.max_sites
        ):
            self.sites, self.exposure = sites, exposure

    def _exposure_left_by(self, sites: Indices) -> float:
        unmonitored = self.game.exposures[~self.game.monitored(sites)].max(initial=0.0)
        return max(equalised_exposure(self.peaks[sites], self.sensors), float(unmonitored))
