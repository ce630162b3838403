"""The plan for a date's terms. Solving takes time, so it is done with the database unlocked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, TypeVar

from scheduler.actions.steps.situation import Situation
from scheduler.feedback import Feedback
from scheduler.output.words import cut_short
from scheduler.store import networks, plans, variants
from scheduler.store.database import Store
from scheduler.store.variants import Terms, Variant

if TYPE_CHECKING:
    from scheduler.model.network import Network

T = TypeVar("T")


class _Unsolved(Exception):
    def __init__(self, parent: int, terms: Terms) -> None:
        self.parent, self.terms = parent, terms


def transact(store: Store, now: datetime, feedback: Feedback, work: Callable[[Situation], T]) -> T:
    """Does the work in one transaction. If it lacks a plan: undoes it, solves, and starts over."""
    while True:
        try:
            with store.writing():
                return work(Situation(store, now))
        except _Unsolved as missing:
            _solve(store, missing.parent, missing.terms, feedback)


def plan_for(situation: Situation, terms: Terms) -> Variant:
    """The active plan as solved for these terms. Call it within `transact`."""
    if variant := known_plan(situation, terms):
        return variant
    raise _Unsolved(situation.active_number, terms)


def known_plan(situation: Situation, terms: Terms) -> Variant | None:
    active = situation.variant(situation.active_number)
    plan = active.stored.plan
    # Closing a site that the plan never uses changes nothing.
    unused = not terms.closed or plan.frequencies.keys().isdisjoint(terms.closed)
    if replace(terms, closed=()) == active.terms and unused:
        return active
    number = variants.find(situation.store, active.root, terms)
    return None if number is None else situation.variant(number)


def under(network: Network, terms: Terms) -> Network:
    """The network on these terms, where a held sensor is as good as a permanent one."""
    closed, held = set(terms.closed), set(terms.held)
    sites = tuple(
        replace(site, status="permanent")
        if site.id in held
        else replace(site, status="closed")
        if site.id in closed and site.status == "open"
        else site
        for site in network.sites
    )
    return replace(network, sites=sites)


def _solve(store: Store, parent: int, terms: Terms, feedback: Feedback) -> None:
    import numpy as np

    from scheduler.actions.steps.planner import Planner, room_for
    from scheduler.game.arena import Arena

    origin = plans.origin(store, parent)
    network, recipe = networks.load(store, origin.network), origin.recipe
    feedback.progress("Solving the plan for the sensors and sites that are left")
    planner = Planner(under(network, terms), recipe.solver, feedback)
    arena = planner.arena
    if arena.game.component_count:
        plan = planner.plan(terms.sensors, room_for(recipe.settings, terms.sensors), sighting=False)
    else:
        nowhere = Planner(network, recipe.solver, feedback).plan(0, recipe.settings, sighting=False)
        plan = replace(nowhere, sensors=terms.sensors)

    if sentence := cut_short(plan):
        feedback.warn(sentence)

    covered = Arena(network).monitorable
    guarantee = float(arena.expected_levels(plan)[covered].min())
    blinded = np.flatnonzero(covered & ~arena.monitorable & (network.levels < 1))
    names = tuple(network.components[row] for row in blinded)
    with store.writing():
        stored = plans.save(store, plan, replace(origin, parent=parent, created=datetime.now(UTC)))
        variants.save(store, Variant(stored, terms, guarantee, names))
