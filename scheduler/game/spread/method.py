"""From the cover plan's sites to a spread plan."""

import numpy as np

from scheduler.game.model import Game, Indices
from scheduler.game.shares import equalised_exposure, peak_exposures
from scheduler.game.spread.distribution import Spread


def spread(game: Game, sites: Indices, sensors: int) -> Spread:
    """Theorem 1's shares on these sites, or all of them daily if there is a sensor for each."""
    if len(sites) <= sensors:
        return Spread.with_shares(sites, np.ones(len(sites)))
    peaks = peak_exposures(game)[sites]
    return Spread.with_shares(sites, np.maximum(1 - equalised_exposure(peaks, sensors) / peaks, 0))
