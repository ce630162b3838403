"""The `optimal` method: passes over the slots get close, and column generation finishes."""

from __future__ import annotations

import numpy as np

from scheduler.game.bounds.relaxation import Relaxation
from scheduler.game.iterative.colgen import generate_columns
from scheduler.game.iterative.passes import Passes
from scheduler.game.iterative.search import Search
from scheduler.game.iterative.swaps import move_sensors
from scheduler.game.iterative.thinning import thin
from scheduler.game.mixture import Mixture
from scheduler.game.model import Floats, Indices
from scheduler.model.settings import Stop

# The LP master's columns are dense. It is quick with few components, and of no use with many.
_FEW_COMPONENTS, _MANY_COMPONENTS = 200, 2000
# A pass that leaves more than this share of the gap has stalled.
_STALLED = 0.9
_PROPOSALS = 120
_MOVED_SENSORS = 0.1


class Optimiser:
    """Improves the search's plan in two goes, so that the cover method can have a turn between."""

    def __init__(self, search: Search, relaxation: Relaxation) -> None:
        self._search = search
        self._passes = Passes(search, relaxation)
        self._small = search.game.component_count <= _FEW_COMPONENTS
        self._rng = np.random.default_rng(0)

    def begin(self) -> None:
        """Find a good plan quickly. On most networks it is within the gap."""
        if self._search.reached_gap:
            return
        if self._small:
            self._passes.sketch(self._search.deadline)
            generate_columns(self._search, self._propose)
        else:
            self._passes.run(self._search.deadline)

    def finish(self) -> Stop:
        search = self._search
        if not self._small:
            self._repeat_passes()
            search.report("Simplifying the plan")
            search.plan = thin(search.game, search.plan, search.deadline)
        if search.reached_gap:
            return Stop.FINISHED
        if search.game.component_count > _MANY_COMPONENTS and not search.deadline.passed:
            return Stop.STALLED
        return Stop.FINISHED if generate_columns(search, self._propose) else Stop.TIME_LIMIT

    def _repeat_passes(self) -> None:
        search, deadline = self._search, self._search.deadline
        while not search.reached_gap and not deadline.passed:
            before = search.bound.level - search.plan.guarantee
            self._passes.run(deadline)
            if search.bound.level - search.plan.guarantee > _STALLED * before:
                return

    def _propose(self, plan: Mixture, attack: Floats) -> Indices:
        """Placements drawn from the plan, each with a few sensors moved towards the attack."""
        parents = self._rng.choice(plan.placements, _PROPOSALS, p=plan.weights)
        moves = max(int(_MOVED_SENSORS * self._search.sensors), 3)
        return move_sensors(self._search.game, parents, attack, moves, self._rng)
