"""What the iterative methods share: the problem, and the best plan and bound so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scheduler.feedback import Feedback
from scheduler.game.bounds.attack import Bound, tightest
from scheduler.game.cover.coordination import merge
from scheduler.game.deadline import Deadline
from scheduler.game.gap import progress_label, within_gap
from scheduler.game.model import Floats, Game, Indices, Strategy
from scheduler.model.settings import Settings
from scheduler.solvers.interface import Solver


@dataclass(frozen=True, eq=False)
class Mixture:
    """A plan in the making: a placement in each row, their weights, and what they guarantee."""

    placements: Indices
    weights: Floats
    guarantee: float

    @classmethod
    def of(cls, strategy: Strategy, game: Game) -> Mixture:
        placements = np.array(strategy.placements, dtype=np.intp)
        return cls(placements, strategy.probabilities, strategy.guarantee(game))

    def strategy(self) -> Strategy:
        return merge(zip(self.placements, self.weights, strict=True))


@dataclass
class Search:
    """Methods record each gain here as they go, so stopping them at any moment loses nothing."""

    game: Game
    sensors: int
    settings: Settings
    solver: Solver
    deadline: Deadline
    feedback: Feedback
    plan: Mixture
    bound: Bound
    # Under a cap on sites, `game` holds the allowed ones and `bound` speaks of those alone.
    uncapped_bound: Bound | None = None

    @property
    def reached_gap(self) -> bool:
        return within_gap(self.plan.guarantee, self.bound.level, self.settings.gap)

    def offer(self, plan: Mixture) -> None:
        if plan.guarantee > self.plan.guarantee + 1e-12:
            self.plan = plan

    def tighten(self, bound: Bound) -> None:
        self.bound = tightest(self.bound, bound)

    def report(self, step: str, done: int | None = None, total: int | None = None) -> None:
        bound = self.uncapped_bound or self.bound
        self.feedback.progress(progress_label(step, self.plan.guarantee, bound.level), done, total)
