"""Solving a game: the one entry point to every method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.game.bounds.attack import tightest
from scheduler.game.cover.coordination import merge
from scheduler.game.cover.three_steps import ThreeSteps
from scheduler.game.deadline import Deadline
from scheduler.game.gap import relative_gap
from scheduler.game.iterative.improve import improve
from scheduler.game.model import Floats, Game, Strategy
from scheduler.game.reduction import reduce
from scheduler.game.shares import peak_exposures
from scheduler.model.settings import Settings, Stop
from scheduler.solvers.interface import Solver

_SILENT = Feedback()
# The share of the time limit that the cover plan may take when another method follows it.
_COVER_SHARE = 0.5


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
        return relative_gap(self.guarantee, self.upper_bound)


class PreparedGame:
    """A game reduced once, to be solved for any number of sensors."""

    def __init__(self, game: Game) -> None:
        if not np.diff(game.monitors.indptr).all():
            raise ValueError("Every component needs a site that monitors it.")
        self.game = game
        peaks = peak_exposures(game)
        self._reduced = reduce(game, peaks)
        self._three_steps = ThreeSteps(self._reduced.game, peaks[self._reduced.sites])

    def solve(
        self, sensors: int, settings: Settings, solver: Solver, feedback: Feedback = _SILENT
    ) -> Solution:
        if sensors < 0:
            raise InputError("--sensors must be 0 or more.")
        if settings.max_sites is not None and settings.max_sites < sensors:
            raise InputError(
                f"--max-sites {settings.max_sites} leaves no room for {sensors} sensors.",
                "Each sensor needs a site of its own: allow at least as many sites as sensors.",
            )
        reduced = self._reduced
        if not len(reduced.components):
            attack = np.full(self.game.component_count, 1 / max(self.game.component_count, 1))
            nowhere = merge([((), 1.0)])
            return Solution(nowhere, 1.0, 1.0, attack, 1.0, 1.0, 1.0, sensors, Stop.FINISHED)

        deadline = Deadline(settings.time_limit)
        share = 1.0 if settings.method == "cover" else _COVER_SHARE
        cover = self._three_steps.run(
            sensors, settings.max_sites, solver, deadline.share(share), feedback
        )
        found, bound = cover.strategy, tightest(cover.relaxation.bound, cover.packing)
        stop = Stop.FINISHED if cover.proven else Stop.TIME_LIMIT
        # With no sensors, enough for everything, or no site to move to, the cover plan is optimal.
        settled = sensors in (0, settings.max_sites) or cover.value == 1
        if settings.method != "cover" and not settled:
            found, bound, stop = improve(
                reduced.game, sensors, cover, settings, solver, deadline, feedback
            )

        placements = (reduced.sites[list(sites)] for sites in found.placements)
        strategy = merge(zip(placements, found.probabilities, strict=True))
        guarantee = strategy.guarantee(self.game)
        attack = np.zeros(self.game.component_count)
        attack[reduced.components] = bound.attack
        # Rounding can leave a bound a last digit below the guarantee that meets it.
        return Solution(
            strategy=strategy,
            guarantee=guarantee,
            upper_bound=max(bound.level, guarantee),
            attack=attack,
            cover_value=min(cover.value, guarantee)
            if cover.value < guarantee + 1e-9
            else cover.value,
            packing_bound=max(cover.packing.level, guarantee),
            lp_bound=max(cover.relaxation.bound.level, guarantee),
            spare=sensors - len(strategy.placements[0]),
            stop=stop,
        )
