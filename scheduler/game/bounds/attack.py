"""Upper bounds on the game's value. Each is an attack, and holds because of that attack alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scheduler.game.model import Floats, Game


@dataclass(frozen=True, eq=False)
class Bound:
    """No placement, and so no plan, earns more than `level` against the distribution `attack`."""

    level: float
    attack: Floats


def tightest(*bounds: Bound) -> Bound:
    return min(bounds, key=lambda bound: bound.level)


def additive_bound(game: Game, sensors: int, weights: Floats) -> Bound:
    """What an attack in proportion to `weights` proves if overlaps between sites count twice.

    With no weight anywhere, the attack goes to the weakest components.
    """
    weights = np.maximum(weights, 0.0, dtype=float)
    if not weights.any():
        weights = (game.levels == game.levels.min()).astype(float)
    attack = weights / weights.sum()
    gains = np.sort(game.gains(attack * game.exposures))[::-1]
    return Bound(min(float(attack @ game.levels + gains[:sensors].sum()), 1.0), attack)
