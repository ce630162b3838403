"""The course of each pipe on the model's own map, and the scale of that map."""

import numpy as np
from numpy.typing import NDArray

from scheduler.inputs.water.epanet import Point, Topology
from scheduler.model.network import Drawing


def draw(topology: Topology) -> Drawing | None:
    """None if no pipe has coordinates at both its ends."""
    at = topology.coordinates
    points: list[Point] = []
    starts = [0]
    for pipe in topology.pipes:
        if pipe.start in at and pipe.end in at:
            points += at[pipe.start], *topology.vertices.get(pipe.id, ()), at[pipe.end]
        starts.append(len(points))
    return Drawing(np.array(points), np.array(starts, dtype=np.int64)) if points else None


def metres_per_unit(topology: Topology, drawing: Drawing) -> float:
    return stated_over_drawn(topology, drawing, np.hypot(*np.diff(drawing.points, axis=0).T))


def stated_over_drawn(topology: Topology, drawing: Drawing, steps: NDArray[np.float64]) -> float:
    """The median ratio of a pipe's stated length to its drawn one; 1 if no pipe has both.

    `steps` are the distances from each point of the drawing to the next.
    """
    along = np.concatenate([[0], np.cumsum(steps)])
    on_map = np.diff(drawing.starts) > 0
    drawn = along[drawing.starts[1:][on_map] - 1] - along[drawing.starts[:-1][on_map]]
    stated = np.array([pipe.metres for pipe in topology.pipes])[on_map]
    usable = (drawn > 1e-9) & (stated > 1e-9) & (stated < 1e9)
    return float(np.median(stated[usable] / drawn[usable])) if usable.any() else 1.0
