"""Monitoring sets for sensors that hear a pipe from some way along the mains.

Each pipe's midpoint is a node of the graph, so a junction monitors the midpoints that a bounded
shortest-path search from it reaches. SciPy's search returns a dense row per source, which over a
whole city is quadratic. So the sources are halved again and again, each half keeping only the part
of the graph within its reach, until the dense rows are short.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, reverse_cuthill_mckee

from scheduler import limits
from scheduler.errors import InputError
from scheduler.inputs.water.epanet import Topology

Nodes = NDArray[np.int32]

_DENSE_CELLS = 500_000
_FEW_SOURCES = 25
# A midpoint at exactly the range counts, whatever rounding does to the sum of the lengths.
_SLACK_METRES = 1e-6
# A sparse graph cannot tell an edge of no length from no edge.
_NO_LENGTH = 1e-30


def distance_sets(topology: Topology, range_metres: float, path: Path) -> csr_array[np.bool_]:
    """A row per pipe and a column per junction, true where the midpoint is within the range."""
    pipes, junctions = len(topology.pipes), len(topology.junctions)
    graph = _graph(topology)
    nodes = np.arange(graph.shape[0], dtype=np.int32)
    sources = nodes[pipes : pipes + junctions]
    limit = range_metres + _SLACK_METRES

    if pipes * junctions > limits.PAIRS:
        # Half the junctions monitor at least the median, so a sample spots a hopeless range.
        sample = sources[np.linspace(0, junctions - 1, _FEW_SOURCES).astype(int)]
        sizes = [len(found) for _, found in _search(graph, nodes, sample, pipes, limit)]
        _check_pairs(int(np.median(sizes)) * junctions // 2, range_metres, path)

    columns: dict[int, Nodes] = {}
    pairs = 0
    for source, found in _search(graph, nodes, sources, pipes, limit):
        columns[source] = found
        pairs += len(found)
        _check_pairs(pairs, range_metres, path)
    in_order = [columns[source] for source in sources.tolist()]
    starts = np.cumsum([0, *map(len, in_order)], dtype=np.int32)
    by_junction = csr_array(
        (np.ones(pairs, dtype=np.bool_), np.concatenate(in_order), starts), shape=(junctions, pipes)
    )
    return by_junction.T.tocsr()


def _check_pairs(pairs: int, range_metres: float, path: Path) -> None:
    if pairs > limits.PAIRS:
        raise InputError(
            f"A range of {range_metres:,.10g} m gives more than the limit of {limits.PAIRS:,} "
            "site-component pairs.",
            "Use a shorter --range, or split the network into districts.",
            path,
        )


def _graph(topology: Topology) -> csr_array[np.float64]:
    """Edges both ways. The midpoints are numbered first, then the junctions, then the storage."""
    names = topology.junctions + topology.storage
    number = {name: index for index, name in enumerate(names, len(topology.pipes))}
    # Keyed by their ends, since a matrix would add up the lengths of parallel edges.
    edges = {
        (midpoint, number[node]): max(pipe.metres / 2, _NO_LENGTH)
        for midpoint, pipe in enumerate(topology.pipes)
        for node in (pipe.start, pipe.end)
    }
    edges |= {(number[start], number[end]): _NO_LENGTH for start, end in topology.connectors}
    tails, heads = np.array(list(edges), dtype=np.int32).T
    size = len(topology.pipes) + len(names)
    one_way = csr_array((np.array(list(edges.values())), (tails, heads)), shape=(size, size))
    return csr_array(one_way.maximum(one_way.T))


def _search(
    graph: csr_array[np.float64], nodes: Nodes, sources: Nodes, pipes: int, limit: float
) -> Iterator[tuple[int, Nodes]]:
    """Each source with the pipes that it reaches.

    `sources` index into `graph`, and `nodes` gives each of its nodes' number in the whole network.
    """
    if len(sources) * len(nodes) <= _DENSE_CELLS or len(sources) <= _FEW_SOURCES:
        midpoints = nodes[: np.searchsorted(nodes, pipes)]
        for source, row in zip(sources, dijkstra(graph, indices=sources, limit=limit), strict=True):
            yield int(nodes[source]), midpoints[np.isfinite(row[: len(midpoints)])]
        return
    # This ordering sweeps across the graph, so each half of it holds neighbours.
    sweep = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    for half in np.array_split(sources[np.argsort(sweep[sources])], 2):
        near = np.flatnonzero(
            np.isfinite(dijkstra(graph, indices=half, limit=limit, min_only=True))
        )
        within = np.searchsorted(near, half).astype(np.int32)
        yield from _search(graph[near][:, near], nodes[near], within, pipes, limit)
