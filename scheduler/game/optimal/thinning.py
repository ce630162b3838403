"""Rewriting a plan with fewer placements and no loss of guarantee."""

import numpy as np

from scheduler.game.deadline import Deadline
from scheduler.game.gap import PRECISION
from scheduler.game.mixture import Mixture, unmonitored
from scheduler.game.model import Game

_NEARLY_WEAKEST = 0.01
_ATTEMPTS = 4
# A larger game has more weakest components than the plan has placements, so nothing is won.
_MOST_CELLS = 3_000_000
# Least squares cannot be stopped. This is its time for each row² x column, with room to spare.
_SECONDS_PER_STEP = 3e-9


def thin(game: Game, plan: Mixture, deadline: Deadline) -> Mixture:
    """The same guarantee from at most one placement per nearly weakest component, plus one.

    Non-negative least squares finds a basic solution of the equations that keep those components'
    levels. Any other component that this lets sink too far joins them for the next attempt.
    """
    if deadline.passed or len(plan.weights) * game.component_count > _MOST_CELLS:
        return plan
    losses = unmonitored(game, plan.placements) * game.exposures
    exposures = plan.weights @ losses
    held = exposures > exposures.max() - _NEARLY_WEAKEST
    for _ in range(_ATTEMPTS):
        rows, columns = int(held.sum()) + 1, len(plan.weights)
        if rows >= columns or _SECONDS_PER_STEP * rows**2 * columns > deadline.seconds:
            break
        # Imported here because it takes longer to load than a small game to solve.
        from scipy.optimize import nnls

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
