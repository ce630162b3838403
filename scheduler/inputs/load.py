"""From the user's files and options to a network."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.coverage import read_coverage
from scheduler.inputs.geo.stray_rows import without_stray_rows
from scheduler.inputs.levels import read_levels
from scheduler.inputs.sites import overlay, read_sites
from scheduler.inputs.tables.grid import DELIMITERS, is_workbook
from scheduler.inputs.tables.text import decode, read_bytes
from scheduler.inputs.water.distance import distance_sets
from scheduler.inputs.water.drawing import draw, metres_per_unit
from scheduler.inputs.water.epanet import Topology, looks_like_epanet, read_epanet
from scheduler.inputs.water.misplaced import without_stray_points
from scheduler.inputs.water.simulation import Simulation
from scheduler.model.network import Network, NetworkKind
from scheduler.model.site import Site
from scheduler.model.source import Source

_MATPOWER = re.compile(r"^[ \t]*(function\b[^\n=]{1,200}=|\w{1,63}\.bus[ \t]*=)", re.MULTILINE)
_KIND_BY_SUFFIX: dict[str, NetworkKind] = {".inp": "water", ".m": "power"}
_KIND_NAMES = {"water": "an EPANET model", "power": "a MATPOWER case", "table": "a coverage table"}
# For each field of Source that suits one kind of file: its flag, and that kind.
_OPTIONS = {
    "detect": ("--detect contamination", "water"),
    "range_metres": ("--range", "water"),
    "hours": ("--hours", "water"),
    "threshold": ("--threshold", "water"),
    "decay": ("--decay", "water"),
    "loads": ("--loads", "power"),
    "measured": ("--measured", "power"),
}


def load_network(
    source: Source, feedback: Feedback | None = None, simulation: Simulation | None = None
) -> Network:
    """Every site and component that the files describe, closed sites and blind spots included."""
    feedback = feedback or Feedback()
    path = source.network
    feedback.progress(f"Reading {path.name}")
    kind = _kind(path)
    _check_options(source, kind, feedback)
    if kind == "water":
        topology = without_stray_points(read_epanet(path, feedback), path, feedback)
        return _water(source, topology, feedback, simulation or Simulation())
    if kind == "power":
        from scheduler.inputs.power import read_power

        return _with_details(read_power(source, feedback), source, feedback)
    return _with_details(read_coverage(path, feedback), source, feedback)


def _kind(path: Path) -> NetworkKind:
    """What the content shows. The suffix only decides whose error an unrecognised file gets."""
    data = read_bytes(path)
    if is_workbook(data):
        return "table"
    text = decode(data, path, Feedback()).replace("\r", "\n")
    if looks_like_epanet(text):
        return "water"
    if _MATPOWER.search(text):
        return "power"
    first_line = text.lstrip()[:1000].partition("\n")[0]
    if first_line[0] not in ";%" and any(sign in first_line for sign in DELIMITERS):
        return "table"
    return _KIND_BY_SUFFIX.get(path.suffix.lower(), "table")


def _check_options(source: Source, kind: NetworkKind, feedback: Feedback) -> None:
    defaults = Source(source.network)
    given = [name for name in _OPTIONS if getattr(source, name) != getattr(defaults, name)]
    for name in given:
        flag, suits = _OPTIONS[name]
        if suits != kind:
            raise InputError(
                f"{flag} is for {_KIND_NAMES[suits]}, but this is {_KIND_NAMES[kind]}.",
                "Leave the option out.",
                source.network,
            )
    # Only a warning: options carry over from the last plan, which may have detected otherwise.
    idle = ("hours", "threshold", "decay") if source.detect == "distance" else ("range_metres",)
    for name in given:
        if name in idle:
            feedback.warn(f"{_OPTIONS[name][0]} has no effect with --detect {source.detect}.")
    if kind == "power" and source.default_level is not None:
        feedback.warn("--default-level has no effect on a power case, whose levels are derived.")


def _water(
    source: Source, topology: Topology, feedback: Feedback, simulation: Simulation
) -> Network:
    if source.crs is not None:
        from scheduler.inputs.geo.locate import fit_topology

        topology = fit_topology(topology, source.crs, source.network, feedback)
    places = (topology.coordinates.get(junction, (None, None)) for junction in topology.junctions)
    drawing = draw(topology)
    network = Network(
        "water",
        tuple(Site(id_, x=x, y=y) for id_, (x, y) in zip(topology.junctions, places, strict=True)),
        tuple(pipe.id for pipe in topology.pipes),
        csr_array((len(topology.pipes), len(topology.junctions)), dtype=np.bool_),
        np.zeros(len(topology.pipes)),
        drawing,
        metres_per_unit(topology, drawing) if drawing else 1.0,
    )
    # The monitoring sets come last, so that a slip in a table does not wait for a simulation.
    network = _with_details(network, source, feedback)
    if source.detect == "contamination":
        from scheduler.inputs.water.contamination import contamination_sets

        return replace(network, monitors=contamination_sets(source, topology, feedback, simulation))
    feedback.progress("Measuring distances along the pipes")
    return replace(network, monitors=distance_sets(topology, source.range_metres, source.network))


def _with_details(network: Network, source: Source, feedback: Feedback) -> Network:
    """The network with its levels, the details of its sites, and its place on the globe."""
    levels = network.levels
    if network.kind != "power" and source.default_level is not None:
        levels = np.full(len(network.components), float(source.default_level))
    if source.levels is not None:
        has_default = network.kind == "power" or source.default_level is not None
        fallback = levels if has_default else None
        levels = read_levels(source.levels, network.components, fallback, feedback)

    listed = read_sites(source.sites, network.sites, feedback) if source.sites else {}
    listed = without_stray_rows(listed, network, source, feedback)
    sites = list(network.sites)
    for place, site in enumerate(sites):
        if place in listed:
            sites[place] = overlay(site, listed[place][0])
        elif source.only_listed_sites:
            sites[place] = replace(site, status="closed")
    network = replace(network, levels=levels, sites=tuple(sites))

    if source.crs is None:
        return network
    from scheduler.inputs.geo.locate import locate

    return locate(network, source.crs, source, {place: row for place, (_, row) in listed.items()})
