"""A network as the rest of the program sees it, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from scheduler.model.site import Site

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NetworkKind = Literal["water", "power", "table"]


@dataclass(frozen=True, eq=False)
class Drawing:
    """One line per component: component `i` runs through `points[starts[i]:starts[i + 1]]`.

    A component whose course is unknown has no points. `points` holds the model's own (x, y);
    `lonlat` holds the same points in WGS 84 when a coordinate system was named.
    """

    points: NDArray[np.float64]
    starts: NDArray[np.int64]
    lonlat: NDArray[np.float64] | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """Every site and component, closed sites and blind spots included.

    `monitors` has a row per component and a column per site. `metres_per_unit` scales the sites'
    `x` and `y`. `security_indices` (infinite where no attack exists) comes with power cases only.
    """

    kind: NetworkKind
    sites: tuple[Site, ...]
    components: tuple[str, ...]
    monitors: csr_array[np.bool_]
    levels: NDArray[np.float64]
    drawing: Drawing | None = None
    metres_per_unit: float = 1.0
    security_indices: NDArray[np.float64] | None = None
