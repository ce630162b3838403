"""Chooses the stand-in for a closed site."""

from collections.abc import Sequence

import numpy as np

from scheduler.game.model import Floats, Game, Placement, Strategy, entries


def substitute(
    game: Game, strategy: Strategy, placement: Placement, closed: Sequence[int]
) -> tuple[Placement, float]:
    """The placement without the closed sites, and the guarantee if the same swaps stood every day.

    Closures are taken in order, so a later one never alters an earlier stand-in that stays open.
    """
    for count, site in enumerate(closed, start=1):
        if site not in strategy.sites:
            continue
        stand_in = _best_stand_in(game, strategy, placement, site, closed[:count])
        placement = _swap(placement, site, stand_in)
        swapped = tuple(_swap(sites, site, stand_in) for sites in strategy.placements)
        strategy = Strategy(swapped, strategy.probabilities)
    return placement, strategy.guarantee(game)


def _swap(sites: Placement, old: int, new: int | None) -> Placement:
    swapped = (new if site == old else site for site in sites)
    return tuple(dict.fromkeys(site for site in swapped if site is not None))


def _best_stand_in(
    game: Game, strategy: Strategy, placement: Placement, site: int, closed: Sequence[int]
) -> int | None:
    """The free site that leaves the highest guarantee.

    Ties go to the one that takes over most of the exposure that today's placement loses, and then
    to the one that adds most elsewhere.
    """
    free = np.setdiff1d(np.arange(game.site_count), [*placement, *closed])
    if not len(free):
        return None
    unwatched = game.exposures * ~game.monitored(_swap(placement, site, None))
    regained = game.by_site @ (unwatched * game.monitored((site,)))
    merits = np.array([game.by_site @ unwatched, regained, _guarantees(game, strategy, site)])
    return int(free[np.lexsort(-merits[:, free].round(9))[0]])


def _guarantees(game: Game, strategy: Strategy, closed: int) -> Floats:
    """For every site, the guarantee if it stood in for `closed` in each placement."""
    without = np.zeros(game.component_count)
    lift = np.zeros(game.component_count)
    for sites, probability in zip(strategy.placements, strategy.probabilities, strict=True):
        at_risk = probability * game.exposures * ~game.monitored(_swap(sites, closed, None))
        without += at_risk
        if closed in sites:
            lift += at_risk
    # A stand-in lifts what it monitors, so the weakest component that it misses sets its value.
    ceiling = 1 - (without - lift).max()
    values = np.full(game.site_count, ceiling)
    undecided = np.arange(game.site_count)
    for component in np.argsort(-without, kind="stable"):
        if not len(undecided) or 1 - without[component] >= ceiling:
            break
        sees = np.isin(undecided, entries(game.monitors, np.array([component])))
        values[undecided[~sees]] = 1 - without[component]
        undecided = undecided[sees]
    return values
