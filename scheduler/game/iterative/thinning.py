"""Rewriting a plan with fewer placements and no loss of guarantee."""

import numpy as np
from scipy.optimize import nnls

from scheduler.game.gap import PRECISION
from scheduler.game.iterative.search import Mixture
from scheduler.game.iterative.swaps import unmonitored
from scheduler.game.model import Game

_NEARLY_WEAKEST = 0.01
_ATTEMPTS = 4


def thin(game: Game, plan: Mixture) -> Mixture:
    """The same guarantee from at most one placement per nearly weakest component, plus one.

    Non-negative least squares finds a basic solution of the equations that keep those components'
    levels. Any other component that this lets sink too far joins them for the next attempt.
    """
    losses = unmonitored(game, plan.placements) * game.exposures
    exposures = plan.weights @ losses
    held = exposures > exposures.max() - _NEARLY_WEAKEST
    for _ in range(_ATTEMPTS):
        if held.sum() + 1 >= len(plan.weights):
            break
        system = np.vstack([losses[:, held].T, np.ones(len(losses))])
        try:
            weights = nnls(system, np.append(exposures[held], 1.0))[0]
        except RuntimeError:
            break
        used = weights > PRECISION / 10
        weights = weights[used] / weights[used].sum()
        reached = weights @ losses[used]
        if reached.max() <= exposures.max() + PRECISION / 10:
            return Mixture(plan.placements[used], weights, 1 - float(reached.max()))
        held |= reached > exposures.max() - _NEARLY_WEAKEST
    return plan
