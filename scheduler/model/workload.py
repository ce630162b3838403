"""What a plan's shares imply for the crews, and what a cap on their moves gives away.

Under a cap, each day frees a fraction of the sensors that ever move, and draws their sites again.
docs/method.md derives both figures. `shares` omits the sites that never change.
"""

import math
from collections.abc import Collection

LITTLE_USE = 0.05
"""A leak is of little use once it shifts no site's chance of a sensor by this much, either way."""


def binds(max_moves: int | None, sensors: int, sites: int) -> bool:
    """Whether a fresh draw of so many sensors among so many sites could break the cap."""
    return max_moves is not None and max_moves < min(sensors, sites - sensors)


def moves_a_day(shares: Collection[float], max_moves: int | None) -> float:
    """The mean number of sites that gain a sensor. Under a cap it is a close upper bound."""
    freed = _freed(shares, max_moves)
    return math.fsum(freed * share * (1 - share) / (1 - share + freed * share) for share in shares)


def memory_days(shares: Collection[float], max_moves: int | None) -> int:
    """So many further draws surely make a leaked placement of little use; 0 if each is fresh."""
    freed = _freed(shares, max_moves)
    if freed == 1:
        return 0
    # No correlation with a past day fades more slowly than the fraction of sensors kept.
    learnt = max(max(shares), 1 - min(shares))
    return math.ceil(math.log(LITTLE_USE / learnt) / math.log(1 - freed))


def _freed(shares: Collection[float], max_moves: int | None) -> float:
    sensors = round(math.fsum(shares))
    return max_moves / sensors if max_moves and binds(max_moves, sensors, len(shares)) else 1.0
