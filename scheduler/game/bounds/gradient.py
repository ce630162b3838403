"""The LP over marginals by primal-dual gradient steps, which need only matrix products.

For a fixed exposure t it is a covering LP: the fewest sensors whose marginals give each component
1 - t / w. Its duals, the prices, say which t the sensors at hand can reach, and that t is next.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from scheduler.game.deadline import Deadline
from scheduler.game.model import Floats, Game
from scheduler.game.shares import largest_in_rows

Singles = NDArray[np.float32]

_LEAST_STEPS, _MOST_STEPS, _STEPS_IN_ALL = 20, 200, 6000
# The distance from the LP's value, relative to the level, that is close enough.
_ACCURACY = 1e-4
# How much further the marginals step than the prices.
_BALANCE = 0.5
# Sites priced this far below their cost, and components served this well, sit a stretch out.
_IDLE = 0.15


def approach(game: Game, sensors: int, deadline: Deadline) -> tuple[Floats, Floats]:
    """Marginals near the LP's, and the prices that prove most."""
    monitors = game.monitors.astype(np.float32)
    exposures = game.exposures
    marginals = np.zeros(game.site_count, dtype=np.float32)
    prices = np.zeros(game.component_count, dtype=np.float32)
    best, proven, exposure, done = prices.astype(float), -np.inf, 0.0, 0
    rows, columns = np.arange(game.component_count), np.arange(game.site_count)
    while done < _STEPS_IN_ALL:
        steps = int(np.clip(done // 4, _LEAST_STEPS, _MOST_STEPS))
        demands = (1 - exposure / exposures).astype(np.float32)
        busy = monitors[rows][:, columns]
        marginals[columns], prices[rows] = stretch(
            busy, demands[rows], marginals[columns], prices[rows], steps, deadline
        )
        done += steps
        worth, surplus = prices @ monitors, monitors @ marginals - demands
        # Prices under which no site is worth more than a sensor prove a bound.
        fair = prices / np.maximum(largest_in_rows(game.monitors, worth.astype(float)), 1)
        if (reached := _exposure_at(fair, exposures, sensors)) > proven:
            best, proven = fair, reached
        if deadline.passed:
            break
        # What the marginals would leave exposed if their shortfalls were bought at these prices.
        spent = marginals.sum(dtype=float) + (prices * np.maximum(-surplus, 0)).sum(dtype=float)
        likely = exposure + (spent - sensors) / max(float((prices / exposures).sum()), 1e-9)
        if done > 5 * _LEAST_STEPS:
            if max(likely, exposure) - max(proven, 0) <= _ACCURACY * (1 - proven):
                break
            rows = np.flatnonzero((prices > 0) | (surplus < _IDLE * demands))
            columns = np.flatnonzero((marginals > 0) | (worth > 1 - _IDLE))
        exposure = max(_exposure_at(prices.astype(float), exposures, sensors), 0.0)
    return marginals.astype(float), best


def _exposure_at(prices: Floats, exposures: Floats, sensors: int) -> float:
    return float((prices.sum() - sensors) / max((prices / exposures).sum(), 1e-9))


def stretch(
    monitors: csr_array[np.float32],
    demands: Singles,
    marginals: Singles,
    prices: Singles,
    steps: int,
    deadline: Deadline,
    costs: Singles | float = 1,
    balance: float = _BALANCE,
) -> tuple[Singles, Singles]:
    """Reflected steps, each pulled back a little towards the start (Halpern's iteration)."""
    sets = monitors.T.tocsr()
    site_steps = (balance / np.maximum(np.diff(sets.indptr), 1)).astype(np.float32)
    price_steps = (1 / balance / np.maximum(np.diff(monitors.indptr), 1)).astype(np.float32)
    start_marginals, start_prices = stepped, repriced = marginals, prices
    for step in range(steps):
        stepped = np.maximum(marginals + site_steps * (sets @ prices - costs), 0)
        reflected = 2 * stepped - marginals
        repriced = np.maximum(prices + price_steps * (demands - monitors @ reflected), 0)
        if deadline.passed:
            break
        pull = 1 / (step + 2)
        marginals = reflected + pull * (start_marginals - reflected)
        prices = (1 - pull) * (2 * repriced - prices) + pull * start_prices
    return stepped, repriced
