"""Shares that earn from overlapping sites, which Theorem 1's do not.

Give a site with share p the hazard y = -log(1 - p). A spread plan misses a component at most as
often as independent coins would, exp(-Σ y over its sites). So it holds every exposure down to t if

    Σ y over the sites that monitor u  ≥  log(w(u) / t)   for each u,   and   Σ (1 - exp(-y)) ≤ r.

The rows are linear and the cost is concave. Each round puts the cost's tangent in its place, takes
primal-dual gradient steps on that LP, and moves t towards what the sensors can afford. The result
is a local optimum, which is only ever trusted after exact scoring.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game
from scheduler.game.reduction import Part

Singles = NDArray[np.float32]

# Rounds, and steps in each. Short rounds on all sites choose among them; long ones on those settle.
_CHOOSING, _SETTLING = (16, 25), (25, 100)
_STILL = 1e-5
# Taken off every share at the end, to pay for mending the rows that fall short.
_SLACK = 0.002
# Keeps t above exp(-15), so that no share rounds to 1.
_DEEPEST = 15.0


@dataclass(frozen=True, eq=False)
class _Point:
    """Each site's hazard, each component's dual price, and -log t."""

    hazards: Singles
    prices: Singles
    depth: float


def tuned_shares(
    game: Game, sensors: int, exposure: float, stride: float, deadline: Deadline
) -> Floats | None:
    """Each site's share, searched for from this exposure on; None if they can't be balanced.

    `stride` lengthens the steps in the shares and shortens those in the prices. Every component
    needs a site and an exposure above 0.
    """
    hazards, prices = (np.zeros(size, np.float32) for size in game.monitors.shape[::-1])
    start = _Point(hazards, prices, -float(np.log(exposure)))
    point = _descend(game, sensors, start, stride, _CHOOSING, deadline.share(0.6))
    chosen = (point.hazards > 0) | (game.by_site @ point.prices > np.exp(-point.hazards))
    chosen |= game.by_site @ ~game.monitored(np.flatnonzero(chosen))
    narrow = Part.whole(game).keep(sites=chosen).game
    point = replace(point, hazards=point.hazards[chosen])
    point = _descend(narrow, sensors, point, stride, _SETTLING, deadline)
    mended = _mended(narrow, sensors, point.hazards.astype(float))
    if mended is None:
        return None
    shares = np.zeros(game.site_count)
    shares[chosen] = mended
    return shares


def _descend(
    game: Game,
    sensors: int,
    point: _Point,
    stride: float,
    effort: tuple[int, int],
    deadline: Deadline,
) -> _Point:
    rows, columns = game.monitors.astype(np.float32), game.by_site.astype(np.float32)
    site_step = stride / np.maximum(columns.sum(axis=1), 1)
    price_step = 1 / (stride * rows.sum(axis=1))
    log_exposures = np.log(game.exposures).astype(np.float32)
    rounds, steps = effort
    for _ in range(rounds):
        if deadline.passed:
            break
        costs, needs = np.exp(-point.hazards), log_exposures + point.depth
        hazards, prices = point.hazards, point.prices
        for step in range(steps):
            new_hazards = np.maximum(hazards - site_step * (costs - columns @ prices), 0)
            reflected = 2 * new_hazards - hazards
            new_prices = np.maximum(prices + price_step * (needs - rows @ reflected), 0)
            # Halpern's pull towards the round's start, which fades.
            pull = 1 / (step + 2)
            hazards = (1 - pull) * reflected + pull * point.hazards
            prices = (1 - pull) * (2 * new_prices - prices) + pull * point.prices
        # The prices sum to what one more unit of depth costs in sensors.
        deeper = float(sensors + np.expm1(-new_hazards).sum()) / max(float(new_prices.sum()), 1)
        change = max(abs(deeper), float(np.abs(new_hazards - point.hazards).max()))
        point = _Point(new_hazards, new_prices, min(point.depth + deeper, _DEEPEST))
        if change < _STILL:
            break
    return point


def _mended(game: Game, sensors: int, hazards: Floats) -> Floats | None:
    """Shares that sum to `sensors` and meet every row, at the greatest depth that this affords.

    Each component's busiest site makes up what the component lacks.
    """
    spent = -np.expm1(-hazards)
    hazards = -np.log1p(-spent * (1 - _SLACK) * sensors / max(spent.sum(), sensors))
    order = np.argsort(hazards)
    ranks = np.argsort(order)[game.monitors.indices]
    busiest = order[np.maximum.reduceat(ranks, game.monitors.indptr[:-1])]
    lacking = np.full(game.site_count, -np.inf)
    np.maximum.at(lacking, busiest, np.log(game.exposures) - game.monitors @ hazards)

    def shares(depth: float) -> Floats:
        return np.asarray(-np.expm1(-hazards - np.maximum(lacking + depth, 0)))

    if not shares(0).sum() < sensors < shares(_DEEPEST).sum():
        return None
    return shares(brentq(lambda depth: shares(depth).sum() - sensors, 0, _DEEPEST))
