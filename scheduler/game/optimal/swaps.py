"""Local search on many placements at once: lift a sensor, and put it where it protects most."""

from __future__ import annotations

import math

import numpy as np

from scheduler.game.mixture import watcher_counts
from scheduler.game.model import Floats, Game, Indices, entries
from scheduler.game.reduction import Part

_MOVED_SENSORS = 0.1
# How much chance, relative to what a sensor is worth, decides which sensors move.
_TURN_NOISE = 0.3


def move_sensors(
    game: Game,
    placements: Indices,
    attack: Floats,
    noise: float,
    rng: np.random.Generator,
) -> Indices:
    """Each placement after some of its least useful sensors have moved to better sites.

    `noise`, relative to what a sensor is worth, blurs each placement's view of the sites, so that
    they do not all rush to the same ones.
    """
    stakes = (attack * game.exposures)[attack > 0]
    game = Part.whole(game).keep(components=attack > 0).game
    placements = placements.copy()
    count, sensors = placements.shape
    everyone = np.arange(count)
    watchers = watcher_counts(game, placements)
    worth = stakes @ (watchers > 0).mean(axis=0) / sensors

    losses = np.take_along_axis(game.gains(((watchers == 1) * stakes).T).T, placements, axis=1)
    turns = np.argsort(losses + _TURN_NOISE * worth * rng.random(losses.shape), axis=1)
    gains = np.ascontiguousarray(game.gains(((watchers == 0) * stakes).T).T)
    gains += noise * worth * rng.random(gains.shape)
    # Stakes sum to at most 1, so this keeps a sensor off the sites that already have one.
    taken = 2.0
    gains[everyone[:, None], placements] -= taken
    set_sizes, site_counts = np.diff(game.by_site.indptr), np.diff(game.monitors.indptr)

    def change(sites: Indices, by: int) -> None:
        members = entries(game.by_site, sites)
        owners = np.repeat(everyone, set_sizes[sites])
        watchers[owners, members] += by
        flipped = watchers[owners, members] == max(by, 0)
        members, owners = members[flipped], owners[flipped]
        reach = site_counts[members]
        cells = np.repeat(owners * game.site_count, reach) + entries(game.monitors, members)
        np.add.at(gains.reshape(-1), cells, np.repeat(-by * stakes[members], reach))
        gains[everyone, sites] -= by * taken

    for turn in turns.T[: max(math.ceil(_MOVED_SENSORS * sensors), 3)]:
        change(placements[everyone, turn], -1)
        placements[everyone, turn] = gains.argmax(axis=1)
        change(placements[everyone, turn], +1)
    return placements
