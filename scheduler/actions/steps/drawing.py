"""Giving a day its sites: a draw from the plan for its terms, and stand-ins for closed sites."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from scheduler.actions.steps.situation import Situation
from scheduler.actions.steps.terms import plan_for, under
from scheduler.field.draw import SECURE_RANDOM, draw
from scheduler.field.facts import Place
from scheduler.field.orders import Day, FreshStart
from scheduler.store import networks
from scheduler.store.variants import Variant

if TYPE_CHECKING:
    from scheduler.game.arena import Arena


def plan_of_date(situation: Situation, day: Day) -> Variant:
    return plan_for(situation, situation.terms(day.date, day.sensors, situation.log_for(day)))


def drawn(situation: Situation, day: Day, leaked: bool = False) -> Day:
    """The day with a new draw. Under a cap on moves, that is one step on from the draw before,
    unless this one has `leaked`: a step on from the same place would leak as well.
    """
    variant = plan_of_date(situation, day)
    plan = variant.stored.plan
    previous: tuple[str, ...] = ()
    fresh_start: FreshStart = ""
    if plan.max_moves is not None:
        before = situation.last_draw(day.date)
        if leaked:
            fresh_start = "redraw"
        elif before is None:
            fresh_start = "first"
        elif before.plan != variant.stored.id:
            fresh_start = "plan"
        else:
            previous = before.drawn
    sites = draw(plan, SECURE_RANDOM, previous)
    # A draw on another network names its sites otherwise, so it cannot be gone back to.
    begun = day.network == situation.network and day.begun(situation.now)
    day = replace(
        _renamed(situation, day),
        replaced=(*day.replaced, day.draw) if begun else (),
        plan=variant.stored.id,
        drawn=sites,
        sites=(*sites, *variant.terms.held),
        guarantee=variant.guarantee,
        max_moves=plan.max_moves,
        fresh_start=fresh_start,
    )
    return StandIns(situation, day).closing(day.closed) if day.closed else day


def _renamed(situation: Situation, day: Day) -> Day:
    """The day with its places under the ids that the active network gives them."""
    if day.network in (0, situation.network):
        return replace(day, network=situation.network)

    def name(site: str) -> str:
        return situation.name(Place(day.network, site))

    def names(sites: Iterable[str]) -> tuple[str, ...]:
        return tuple(map(name, sites))

    orders = []
    for order in day.orders:
        task = order.task
        origin = task.from_site and name(task.from_site)
        task = replace(task, site=name(task.site), from_site=origin, closed=names(task.closed))
        orders.append(replace(order, task=task))
    return replace(day, network=situation.network, orders=tuple(orders), closed=names(day.closed))


class StandIns:
    """Replaces sites that turn out to be closed, on a day that keeps its draw."""

    def __init__(self, situation: Situation, day: Day) -> None:
        from scheduler.game.arena import Arena

        self._day = day
        self._variant = situation.variant(day.plan)
        closed = (fact.subject for fact in situation.closures(day.date, day.date, day.network))
        self._dated = [site for site in closed if site not in day.drawn]
        network = networks.load(situation.store, day.network)
        self.arena: Arena = Arena(under(network, self._variant.terms))

    def closing(self, closed: tuple[str, ...]) -> Day:
        from scheduler.field.substitute import substitute

        arena, day, variant = self.arena, self._day, self._variant
        barred = dict.fromkeys([*self._dated, *closed])
        known = arena.numbers(site for site in barred if site in arena.site_numbers)
        strategy = arena.strategy(variant.stored.plan)
        placement, guarantee = substitute(arena.game, strategy, arena.numbers(day.drawn), known)
        if variant.blinded:
            guarantee = min(guarantee, variant.guarantee)
        sites = (*arena.names(placement), *variant.terms.held)
        return replace(day, closed=closed, sites=sites, guarantee=guarantee)
