"""Going through a period day by day, for the report's audit."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import cache

import numpy as np

from scheduler.actions.steps.situation import Situation
from scheduler.actions.steps.terms import under
from scheduler.errors import SchedError
from scheduler.feedback import Feedback
from scheduler.field.audit import Alarm, Review, audit, orders_by_crew
from scheduler.field.facts import DAY, Fact
from scheduler.field.orders import Day
from scheduler.field.protection import Promise, Protection
from scheduler.field.secrecy import secret_since
from scheduler.field.whereabouts import latest, locate, steps
from scheduler.game.arena import Arena
from scheduler.game.model import Mask, entries
from scheduler.model.network import Network
from scheduler.store import days, networks
from scheduler.store.variants import Variant


@dataclass(frozen=True)
class _Date:
    """A calendar day, the draw that its sensors come from, and the sites that really had one.

    Where visits are made, a day without them has a `draw` but is not `covered` by it.
    """

    date: date
    draw: Day
    covered: bool
    watched: set[str]


def review(
    situation: Situation, first: date, last: date, reveal: bool, feedback: Feedback
) -> Review | None:
    """None if nothing had been issued by `last`. With `reveal`, no day is kept secret."""
    store = situation.store
    dates = list(_calendar(situation, first, last))
    if not dates:
        return None
    first = dates[0].date
    variants = _undamaged(situation, {one.draw.plan for one in dates}, feedback)
    secret = date.max if reveal else _secret_since(situation)
    shown = [day for day in days.between(store, first, last) if day.date < secret]
    watched = {one.date: one.watched for one in dates}
    drawn = [day for day in shown if day.plan in variants and day.stands]
    frequencies = {number: it.stored.plan.frequencies for number, it in variants.items()}
    scored = [one for one in dates if one.draw.plan in variants]
    logged = [f for f in situation.log.facts if first <= _local_date(situation, f) <= last]
    return Review(
        first=first,
        last=last,
        days=len(scored),
        guarantee=_guarantee(situation, scored, variants, secret),
        longest_standing_days=_longest_standing(dates),
        secret_since=max(secret, first) if secret <= last else None,
        revealing=reveal and _secret_since(situation) <= last,
        crews=orders_by_crew(shown),
        sites=audit(drawn, frequencies, watched),
        amendments=[
            replace(amendment, changes=()) if secret <= amendment.date else amendment
            for amendment in days.amendments(store, first, last)
        ],
        alarms=list(_alarms(situation, first, last, secret)),
        log=[
            (_local_date(situation, fact), fact)
            for fact in logged
            if fact.kind != "alarm" and fact.first <= last
        ],
    )


def _local_date(situation: Situation, fact: Fact) -> date:
    return fact.signed.made.astimezone(situation.now.tzinfo).date()


def _calendar(situation: Situation, first: date, last: date) -> Iterator[_Date]:
    """Each day from `first`, or from the first draw, as its work left the field."""
    store = situation.store
    issued = {day.date: day for day in days.between(store, first, last) if day.counts}
    earlier = days.back_from(store, first - DAY) if first > date.min else iter(())
    draw = next((day for day in earlier if day.counts), None)
    when = first if draw else min(issued, default=date.max)
    reached = latest(days.last_steps(store, situation.register, when))
    while when <= last:
        draw = issued.get(when, draw)
        assert draw is not None
        orders = draw.orders if draw.date == when else ()
        reached |= latest(steps(draw, orders))
        log = situation.log.until(datetime.combine(when, time.max, situation.now.tzinfo))
        at, out = (
            situation.named(locate(reached, log.corrections()), draw.network),
            log.conditions(),
        )
        watched = {site for sensor, site in at.items() if site and sensor not in out}
        visits = (o for o in orders if o.task.action == "inspect" and o.status in ("open", "done"))
        watched |= {order.task.site for order in visits}
        yield _Date(when, draw, draw.roster.mode == "sensors" or draw.date == when, watched)
        when += DAY


def _undamaged(
    situation: Situation, numbers: Collection[int], feedback: Feedback
) -> dict[int, Variant]:
    found = {}
    for number in sorted(numbers):
        try:
            found[number] = situation.variant(number)
        except SchedError as error:
            feedback.warn(f"{error.cause} The audit leaves its days out.")
    return found


def _secret_since(situation: Situation) -> date:
    """A held sensor still stands where a draw before its alarm put it."""
    store, zone = situation.store, situation.now.tzinfo
    alarms = situation.log.alarms()
    raised = (alarms[name].signed.made.astimezone(zone) for name in situation.held(situation.log))

    def memory(day: Day) -> int:
        return 0 if day.max_moves is None else situation.variant(day.plan).stored.plan.memory_days

    return min(
        secret_since(days.back_from(store, moment.date()), moment, memory)
        for moment in (situation.now, *raised)
    )


def _guarantee(
    situation: Situation, dates: list[_Date], variants: dict[int, Variant], secret: date
) -> float | None:
    stored = {n: networks.load(situation.store, n) for n in {one.draw.network for one in dates}}
    names = dict.fromkeys(name for network in stored.values() for name in network.components)
    numbers = {name: number for number, name in enumerate(names)}
    scenes = {number: _Scene(network, numbers) for number, network in stored.items()}

    @cache
    def promise(plan: int, covered: bool) -> Promise:
        variant = variants[plan]
        return scenes[variant.stored.origin.network].promise(variant if covered else None)

    protection = Protection(len(numbers))
    for one in dates:
        draw, scene = one.draw, scenes[one.draw.network]
        drawn = {*draw.drawn, *variants[draw.plan].terms.held} if one.covered else set()
        if secret <= draw.date:
            # A missed check costs nothing, but telling it from a missed move would need the sites.
            missed = {order.task.destination for order in draw.orders if order.status == "missed"}
            deployed = len(drawn & one.watched - missed) / max(len(drawn), 1)
            most = draw.guarantee if draw.closed else 1.0
            protection.add_unseen(promise(draw.plan, one.covered), deployed, most)
        else:
            protection.add(
                promise(draw.plan, one.covered),
                scene.monitored(drawn),
                scene.monitored(one.watched),
            )
    return protection.guarantee()


class _Scene:
    """The components of one network that its guarantee is about, whatever is closed for a time."""

    def __init__(self, network: Network, numbers: dict[str, int]) -> None:
        arena = Arena(network)
        self._network = network
        self._rows = np.flatnonzero(arena.monitorable)
        self._numbers = np.array([numbers[network.components[row]] for row in self._rows], np.intp)
        self._levels = arena.base_levels[self._rows]
        self._by_site = network.monitors[self._rows].T.tocsr()
        self._columns = {site.id: column for column, site in enumerate(network.sites)}

    def promise(self, variant: Variant | None) -> Promise:
        expected = self._levels
        if variant is not None:
            arena = Arena(under(self._network, variant.terms))
            expected = arena.expected_levels(variant.stored.plan)[self._rows]
        return Promise(self._numbers, self._levels, expected)

    def monitored(self, sites: Collection[str]) -> Mask:
        columns = np.array([self._columns[s] for s in sites if s in self._columns], dtype=np.intp)
        mask = np.zeros(len(self._rows), dtype=bool)
        mask[entries(self._by_site, columns)] = True
        return mask


def _longest_standing(dates: list[_Date]) -> int:
    longest, since = 0, dates[0].draw.date
    for one in dates:
        carried_out = any(order.status in ("open", "done") for order in one.draw.orders)
        if one.draw.date == one.date and carried_out:
            since = one.date
        if one.draw.roster.mode == "sensors" and one.watched:
            longest = max(longest, (one.date - since).days + 1)
    return longest


def _alarms(situation: Situation, first: date, last: date, secret: date) -> Iterator[Alarm]:
    """Those that were open at some time in the period. A site is given once it is no secret."""
    told = situation.log.of("alarm")
    for index, fact in enumerate(told):
        ends = (f for f in told[index + 1 :] if f.subject == fact.subject)
        end, raised = next(ends, None), _local_date(situation, fact)
        cleared = _local_date(situation, end) if end else None
        if fact.undo or last < raised or (cleared and cleared < first):
            continue
        known = secret == date.max or (cleared and cleared < secret)
        sensor = fact.subject if fact.subject in situation.register else None
        site = situation.name(fact.place) if fact.place and (known or not sensor) else None
        yield Alarm(raised, cleared, sensor, site, fact.signed, end.signed.reason if end else "")
