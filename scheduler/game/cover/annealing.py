"""Simulated annealing for a cheap set cover, where a solver cannot finish."""

import numpy as np

from scheduler.game.batches import batches
from scheduler.game.bounds.gradient import stretch
from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game, Indices

# All of these are in units of what a typical site of the LP's cover costs.
_HOT, _COLD = 0.24, 0.06
_LEAST_FINE, _FINE_STEP, _FORGIVING = 0.1, 0.006, 1e-4
# A site that the LP's prices leave further than this below its cost is not tried.
_PROMISING = 0.1
_LP_STRETCHES, _LP_STEPS = 4, 100


def anneal(game: Game, costs: Floats, sweeps: int, deadline: Deadline) -> Indices:
    """Cheap sites that monitor all but a few components. It cools faster if time is short.

    A component that is not monitored is fined. Fines start at the LP's prices and rise while they
    are due. A site is in if the fines that it saves, give or take the heat, exceed its cost.
    """
    shares, prices = _relaxed_cover(game, costs, deadline.share(0.3))
    unit = max(float(costs @ shares) / max(float(shares.sum()), 1e-9), 1e-9)
    rng = np.random.default_rng(sweeps)
    tried = np.flatnonzero(costs - game.gains(prices) < _PROMISING * unit)
    groups = batches(game, rng.permutation(tried))
    fines = prices + _LEAST_FINE * unit
    chosen = np.zeros(game.site_count, dtype=bool)
    watchers = np.zeros(game.component_count, dtype=np.intp)
    allowed, bars = deadline.seconds, costs.copy()
    for sweep in range(sweeps):
        if deadline.passed:
            break
        left = min(1 - sweep / sweeps, deadline.seconds / allowed)
        heat = unit * (_COLD + left * (_HOT - _COLD))
        bars[tried] = costs[tried] + rng.logistic(0, heat, len(tried))
        for batch in groups:
            sites, components, owners = batch.sites, batch.components, batch.owners
            others = watchers[components] - chosen[sites][owners]
            saved = np.bincount(owners, fines[components] * (others == 0), len(sites))
            chosen[sites] = wanted = saved > bars[sites]
            watchers[components] = others + wanted[owners]
        fines = fines * (1 - _FORGIVING) + _FINE_STEP * unit * (watchers == 0)
    return np.flatnonzero(chosen)


def _relaxed_cover(game: Game, costs: Floats, deadline: Deadline) -> tuple[Floats, Floats]:
    """Roughly, the cheapest cover by fractions of sites, and its price for each component."""
    monitors, scale = game.monitors.astype(np.float32), max(float(costs.max()), 1e-9)
    shares = np.zeros(game.site_count, dtype=np.float32)
    prices = np.zeros(game.component_count, dtype=np.float32)
    demands, scaled = np.ones_like(prices), (costs / scale).astype(np.float32)
    for _ in range(_LP_STRETCHES):
        shares, prices = stretch(monitors, demands, shares, prices, _LP_STEPS, deadline, scaled)
    return shares.astype(float), scale * prices.astype(float)
