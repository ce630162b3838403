"""Choosing which sites the iterative methods may use under `--max-sites`."""

import numpy as np

from scheduler.game.bounds.relaxation import Relaxation, relax
from scheduler.game.deadline import Deadline
from scheduler.game.model import Game, Indices
from scheduler.game.reduction import Part
from scheduler.solvers.interface import Solver


def choose_sites(
    game: Game,
    sensors: int,
    max_sites: int,
    required: Indices,
    relaxation: Relaxation,
    solver: Solver,
    deadline: Deadline,
) -> tuple[Part, Relaxation]:
    """The game on `max_sites` sites, `required` among them, and its relaxation.

    Sites are ranked by the LP's marginals, then by their worth against its attack. The surplus
    goes a third at a time, so that the LP can shift the load of those that went to the others.
    """
    part = Part.whole(game)
    while len(part.sites) > max_sites:
        worth = part.game.gains(relaxation.bound.attack * game.exposures)
        shares = np.zeros(len(worth)) if relaxation.marginals is None else relaxation.marginals
        needed = np.isin(part.sites, required)
        surplus = max(int(np.count_nonzero(needed | (shares > 0))) - max_sites, 0)
        ranking = np.lexsort((-worth, -shares, ~needed))
        part = part.keep(sites=np.argsort(ranking) < max_sites + 2 * surplus // 3)
        relaxation = relax(part.game, sensors, solver, deadline.share(0.5))
    return part, relaxation
