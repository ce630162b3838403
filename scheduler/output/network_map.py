"""The report's pictures of the network: maps where it has coordinates, and counts for charts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scheduler.game.arena import Arena
from scheduler.model.plan import Plan
from scheduler.output.canvas import Frame, Plane

WIDTH, HEIGHTS, MARGIN = 800.0, (300.0, 860.0), 26.0
# Viridis from dark to light. Its lightness only rises, so it reads in grey and without hues.
COLOURS = (
    *("#440154", "#482475", "#414487", "#355f8d", "#2a788e"),
    *("#21918c", "#22a884", "#44bf70", "#7ad151", "#c5d92a"),
)


def band(levels: NDArray[np.float64]) -> NDArray[np.intp]:
    """Which tenth of the scale each level falls in."""
    return np.minimum(((levels + 1e-9) * len(COLOURS)).astype(np.intp), len(COLOURS) - 1)


def histogram(levels: NDArray[np.float64]) -> list[int]:
    counts: list[int] = np.bincount(band(levels), minlength=len(COLOURS)).tolist()
    return counts


@dataclass(frozen=True)
class Dot:
    label: str
    frequency: float
    permanent: bool
    x: float
    y: float


@dataclass(frozen=True)
class NetworkMap:
    """`before` and `after` hold SVG path data per colour; they are empty when only sites are known.

    `fineness` thins lines and dots on a large network.
    """

    width: float
    height: float
    fineness: float
    before: dict[str, str]
    after: dict[str, str]
    sites: list[Dot]
    blind_spots: list[tuple[str, float, float]]


def network_map(arena: Arena, plan: Plan, expected: NDArray[np.float64]) -> NetworkMap | None:
    network, frequencies = arena.network, plan.frequencies
    plane = Plane(network.drawing, network.sites)
    used = [
        (site, at)
        for site in network.sites
        if (site.id in frequencies or site.status == "permanent") and (at := plane.locate(site))
    ]
    if not (len(plane.lines) or used):
        return None
    everything = np.vstack([plane.lines, *(at for _, at in used)])
    frame = Frame.around(everything, WIDTH, HEIGHTS, MARGIN)

    def layers(levels: NDArray[np.float64]) -> dict[str, str]:
        bands = band(levels)
        # The weakest come last, so that nothing is drawn over them.
        present = np.unique(bands)[::-1] if len(plane.lines) else ()
        return {COLOURS[number]: frame.path(plane, bands == number) for number in present}

    dots = [
        Dot(
            site.label,
            frequencies.get(site.id, 1.0),
            site.status == "permanent",
            *frame.place(at).round(1).tolist(),
        )
        for site, at in used
    ]
    blind_spots = []
    for row in np.flatnonzero(~arena.monitorable) if len(plane.lines) else ():
        line = plane.lines[plane.starts[row] : plane.starts[row + 1]]
        if len(line):
            middle = (line[(len(line) - 1) // 2] + line[len(line) // 2]) / 2
            x, y = frame.place(middle).round(1).tolist()
            blind_spots.append((network.components[row], x, y))
    return NetworkMap(
        WIDTH,
        round(frame.height),
        float(np.clip((400 / len(network.components)) ** 0.25, 0.3, 1)),
        layers(arena.base_levels),
        layers(expected),
        sorted(dots, key=lambda dot: -dot.frequency),
        blind_spots,
    )
