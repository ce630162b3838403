"""Theorem 1: the share of days for each site that leaves all of them equally exposed."""

import numpy as np

from scheduler.game.model import Floats, Game


def peak_exposures(game: Game) -> Floats:
    """W: the largest exposure that each site monitors, or 0."""
    sets = game.by_site
    filled = np.diff(sets.indptr) > 0
    peaks = np.zeros(game.site_count)
    peaks[filled] = np.maximum.reduceat(game.exposures[sets.indices], sets.indptr[:-1][filled])
    return peaks


def equalised_exposure(exposures: Floats, sensors: int) -> float:
    """The least t at which the shares max(0, 1 - t / exposure) sum to at most `sensors`."""
    falling = np.sort(exposures)[::-1]
    surplus = np.arange(1, len(falling) + 1) - sensors
    return float((surplus / np.cumsum(1 / falling)).max(initial=0.0))
