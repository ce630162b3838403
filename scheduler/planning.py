"""The use cases behind `solve` and `sweep`."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from scheduler.arena import Arena
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.fingerprints import fingerprint
from scheduler.game.settings import Method, Settings, Stop
from scheduler.game.solve import PreparedGame
from scheduler.networks.load import load_network
from scheduler.networks.model import Network
from scheduler.networks.simulation import Simulation
from scheduler.options import Options, Recipe, check_sensors
from scheduler.plan import Placement, Plan
from scheduler.solvers import SolverChoice, open_solver
from scheduler.store import networks, plans
from scheduler.store.database import Store, open_store
from scheduler.store.simulations import StoredSimulations


def solve(
    network: str | Path,
    sensors: int,
    *,
    db: str | Path | None = None,
    feedback: Feedback | None = None,
    **options: Unpack[Options],
) -> Plan:
    """Solves the network for this many sensors. With `db`, stores it there as the active plan."""
    recipe = Recipe.from_options({"network": network, **options})
    path = None if db is None else Path(db)
    return make_plan(recipe, sensors, path, feedback or Feedback())[0]


def sweep(
    network: str | Path,
    sensors: Iterable[int],
    *,
    methods: Iterable[Method] = (),
    feedback: Feedback | None = None,
    **options: Unpack[Options],
) -> list[Plan]:
    """A plan for each method and each number of sensors. Nothing is stored."""
    recipe = Recipe.from_options({"network": network, **options})
    solved = list(each_plan(recipe, list(sensors), list(methods), None, feedback or Feedback()))
    if solved and solved[-1].stopped == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return solved


class Planner:
    """Solves one network for any number of sensors, reducing its game only once."""

    def __init__(self, network: Network, solver: SolverChoice, feedback: Feedback) -> None:
        self.arena = Arena(network)
        self._solver = open_solver(solver, feedback)
        self._feedback = feedback

    @cached_property
    def _prepared(self) -> PreparedGame:
        self._feedback.progress("Reducing the game")
        return PreparedGame(self.arena.game)

    def plan(self, sensors: int, settings: Settings) -> Plan:
        arena, began = self.arena, time.perf_counter()
        solution = self._prepared.solve(sensors, settings, self._solver, self._feedback)
        strategy = solution.strategy
        return Plan(
            sensors=int(sensors),
            placements=tuple(
                Placement(float(probability), arena.names(sites))
                for sites, probability in zip(
                    strategy.placements, strategy.probabilities, strict=True
                )
            ),
            attack={
                arena.network.components[arena.rows[row]]: float(solution.attack[row])
                for row in np.flatnonzero(solution.attack)
            },
            baseline=float(arena.game.levels.min()),
            guarantee=float(solution.guarantee),
            upper_bound=float(solution.upper_bound),
            cover_value=float(solution.cover_value),
            packing_bound=float(solution.packing_bound),
            lp_bound=float(solution.lp_bound),
            components=int(arena.monitorable.sum()),
            blind_spots=arena.blind_spots,
            spare=int(solution.spare),
            method=settings.method,
            solver=self._solver.name,
            stopped=solution.stop.value,
            seconds=time.perf_counter() - began,
        )


def make_plan(
    recipe: Recipe, sensors: int, db: Path | None, feedback: Feedback, keep: bool = True
) -> tuple[Plan, Network]:
    """Reads the files and solves. `db` caches simulations and, with `keep`, takes the plan."""
    _check_sensors([sensors], recipe, least=1)
    # Taken before reading, so that a file saved in the meantime counts as changed.
    fingerprints = {path: fingerprint(path) for path in recipe.source.files}
    planner = _read(recipe, db, feedback)
    network = planner.arena.network
    if db is None or not keep:
        return planner.plan(sensors, recipe.settings), network
    with open_store(db, create=True) as store:
        plan = planner.plan(sensors, recipe.settings)
        with store.writing():
            number = networks.save(store, network)
            origin = plans.Origin(number, recipe, fingerprints, datetime.now(UTC))
            return plans.save(store, plan, origin).plan, network


def each_plan(
    recipe: Recipe, counts: list[int], methods: list[Method], db: Path | None, feedback: Feedback
) -> Iterator[Plan]:
    """The plans of a sweep as they are solved. It ends after one that Ctrl-C cut short."""
    _check_sensors(counts, recipe, least=0)
    chosen = dict.fromkeys(methods or [recipe.settings.method])
    variants = [replace(recipe.settings, method=method) for method in chosen]
    planner = _read(recipe, db, feedback)
    for settings in variants:
        for sensors in counts:
            plan = planner.plan(sensors, settings)
            yield plan
            if plan.stopped == Stop.INTERRUPTED:
                return


def last_options(db: Path) -> tuple[Mapping[str, Any], int]:
    """The active plan's options and sensors, for a command that names no network."""
    with open_store(db) as store:
        number = plans.active_number(store)
        return plans.origin(store, number).recipe.options(), plans.sensors(store, number)


def plan_for(store: Store, sensors: int, feedback: Feedback) -> plans.StoredPlan:
    """The active plan as solved for this many sensors, from the stored network if need be."""
    parent = plans.active_number(store)
    if known := plans.variant(store, parent, sensors):
        return known
    origin = plans.origin(store, parent)
    planner = Planner(networks.load(store, origin.network), origin.recipe.solver, feedback)
    plan = planner.plan(sensors, room_for(origin.recipe.settings, sensors))
    with store.writing():
        return plans.save(store, plan, replace(origin, parent=parent, created=datetime.now(UTC)))


def room_for(settings: Settings, sensors: int) -> Settings:
    """The settings with any cap on sites raised to hold this many sensors."""
    cap = settings.max_sites
    return settings if cap is None else replace(settings, max_sites=max(cap, sensors))


def _check_sensors(counts: list[int], recipe: Recipe, least: int) -> None:
    check_sensors(counts, least)
    cap = recipe.settings.max_sites
    if cap is not None and cap < max(counts, default=0):
        raise InputError(
            f"--max-sites {cap} leaves no room for {max(counts)} sensors.",
            "Allow at least as many sites as there are sensors.",
        )


def _read(recipe: Recipe, db: Path | None, feedback: Feedback) -> Planner:
    cache = None
    if db is not None:
        # A wrong database should fail now, not after an hour of simulation.
        with open_store(db):
            cache = StoredSimulations(db)
    feedback.progress("Reading the network")
    network = load_network(recipe.source, feedback, Simulation(recipe.jobs, recipe.cluster, cache))
    planner = Planner(network, recipe.solver, feedback)
    if not planner.arena.game.component_count:
        raise InputError(
            "No open site monitors any component, so there is nothing to plan.",
            "Widen the sensors' reach (--range, --hours), or open more sites in --sites.",
            recipe.source.network,
        )
    return planner
