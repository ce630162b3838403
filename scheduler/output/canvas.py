"""Fits pipes, sites and depots onto a page, for the sheets' and the report's SVG maps."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scheduler.model.crew import Crew
from scheduler.model.network import Drawing
from scheduler.model.site import Site

Points = NDArray[np.float64]


class Plane:
    """A flat view of the network: north up where that is known, else the model's own axes."""

    def __init__(self, drawing: Drawing | None, sites: Iterable[Site]) -> None:
        self.lines: Points = np.empty((0, 2))
        self.starts: NDArray[np.int64] = np.zeros(1, dtype=np.int64)
        if drawing is not None and len(drawing.points):
            self.on_globe = drawing.lonlat is not None
            self.lines = drawing.points if drawing.lonlat is None else drawing.lonlat
            self.starts = drawing.starts
            latitudes = self.lines[:, 1].tolist()[:1]
        else:
            latitudes = [site.lat for site in sites if site.lat is not None]
            self.on_globe = bool(latitudes)
        self._squeeze = math.cos(math.radians(latitudes[0])) if self.on_globe else 1.0
        self.lines = self.lines * (self._squeeze, 1.0)

    def locate(self, place: Site | Crew) -> tuple[float, float] | None:
        x, y = (place.lon, place.lat) if self.on_globe else (place.x, place.y)
        return None if x is None or y is None else (x * self._squeeze, y)


@dataclass(frozen=True)
class Frame:
    """The part of a plane that a picture of `width` by `height` shows."""

    middle: Points
    scale: float
    width: float
    height: float

    @classmethod
    def around(
        cls, points: Points, width: float, heights: tuple[float, float], margin: float
    ) -> "Frame":
        """The closest view of the points, as tall as they need within the range of `heights`."""
        low, high = points.min(axis=0), points.max(axis=0)
        across, up = np.maximum(high - low, 1e-9)
        scale = min((width - 2 * margin) / across, (heights[1] - 2 * margin) / up)
        return cls((low + high) / 2, scale, width, max(heights[0], up * scale + 2 * margin))

    def place(self, points: Points | tuple[float, float]) -> Points:
        offsets = (np.asarray(points) - self.middle) * (self.scale, -self.scale)
        placed: Points = offsets + (self.width / 2, self.height / 2)  # noqa: RUF005
        return placed

    def path(self, plane: Plane, components: NDArray[np.bool_] | None = None) -> str:
        """SVG path data for the chosen components' lines (all by default) that are in view."""
        owner = np.repeat(np.arange(len(plane.starts) - 1), np.diff(plane.starts))
        points = self.place(plane.lines).round(1)
        size = (self.width, self.height)
        tails, heads = points[:-1], points[1:]
        in_view = ((np.maximum(tails, heads) >= 0) & (np.minimum(tails, heads) <= size)).all(axis=1)
        drawn = (owner[:-1] == owner[1:]) & in_view
        if components is not None:
            drawn &= components[owner[:-1]]
        pieces, pen = [], None
        for tail, head in zip(tails[drawn].tolist(), heads[drawn].tolist(), strict=True):
            if tail != pen:
                pieces.append("M{:g} {:g}L{:g} {:g}".format(*tail, *head))
            elif head != pen:
                pieces.append(" {:g} {:g}".format(*head))
            pen = head
        return "".join(pieces)
