"""Turns a day's sites into timed orders, and keeps those orders true as the facts change."""

import math
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from scheduler.field import routes
from scheduler.field.ground import Ground, Point, metres
from scheduler.field.moves import tasks_left
from scheduler.field.orders import Day, Order, Task, Whereabouts, carry_out
from scheduler.model.crew import Crew

MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class _Slot:
    task: Task
    crew: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class _Outset:
    """Where and when a crew's open work begins. New work cannot begin before `not_before`."""

    crew: Crew
    point: Point | None
    ready: datetime
    not_before: datetime


def schedule(
    day: Day, morning: Whereabouts, ground: Ground, now: datetime, afresh: bool = False
) -> Day:
    """The day with open orders that lead from the `morning`'s whereabouts to its sites.

    Finished orders stand. Open ones keep their sensor, crew and time wherever they can, unless
    `afresh`. The revision rises only if an order changed, or on the first issue.
    """
    pending = [order for order in day.orders if order.status == "open"]
    kept = [] if afresh else sorted(pending, key=lambda order: order.start)
    tasks = tasks_left(day, morning, ground, [order.task for order in kept])
    outsets = [_outset(day, crew, ground, now) for crew in day.on_duty]
    problem = _problem(day, tasks, outsets, ground)

    jobs = {task.purpose: job for job, task in enumerate(tasks)}
    held = [[order for order in kept if order.crew == outset.crew.name] for outset in outsets]
    known = [[jobs[o.task.purpose] for o in own if o.task.purpose in jobs] for own in held]
    shared = routes.share(problem) if afresh else routes.extend(problem, known)
    slots = [
        slot
        for index, route in enumerate(shared)
        for slot in _timetable(problem, index, route, tasks, outsets[index], held[index])
    ]
    orders = _rewrite(day, slots, now)
    changed = orders != day.orders or day.revision == 0
    whereabouts = carry_out(morning, orders)
    return replace(day, orders=orders, whereabouts=whereabouts, revision=day.revision + changed)


def _outset(day: Day, crew: Crew, ground: Ground, now: datetime) -> _Outset:
    point, ready = ground.locate(crew), day.shift(crew)[0]
    if finished := [order for order in day.orders_of(crew) if order.finished]:
        point, ready = ground.point(finished[-1].task.site), finished[-1].end
    starts, ends = zip(*map(day.shift, day.roster.working(day.date)), strict=True)
    under_way = day.revision > 0 and min(starts) <= now < max(ends)
    next_minute = now.replace(second=0, microsecond=0) + MINUTE
    return _Outset(crew, point, ready, max(ready, next_minute) if under_way else ready)


def _problem(
    day: Day, tasks: Sequence[Task], outsets: Sequence[_Outset], ground: Ground
) -> routes.Problem:
    """A move is one job that begins at its pick-up, so a crew carries one sensor at a time."""
    leaving = [o.point for o in outsets] + [ground.point(task.site) for task in tasks]
    arriving = [ground.locate(o.crew) for o in outsets] + [ground.point(t.stops[0]) for t in tasks]
    distances = metres(leaving, arriving)
    pace = day.roster.speed_kmh * 1000 / 60
    work = []
    for task, carried in zip(tasks, distances.diagonal()[len(outsets) :], strict=True):
        own = [ground.sites[stop].minutes for stop in task.stops]
        on_site = sum(day.roster.stop_minutes if minutes is None else minutes for minutes in own)
        work.append(max(1, math.ceil(on_site + carried / pace)))
    np.fill_diagonal(distances, 0)
    available = [max(0, (day.shift(o.crew)[1] - o.not_before) // MINUTE) for o in outsets]
    return routes.Problem(work, available, distances, pace)


def _timetable(
    problem: routes.Problem,
    crew: int,
    route: list[int],
    tasks: Sequence[Task],
    outset: _Outset,
    held: Sequence[Order],
) -> Iterator[_Slot]:
    if [tasks[job] for job in route] == [order.task for order in held]:
        yield from (_Slot(order.task, order.crew, order.start, order.end) for order in held)
        return
    promised = {order.task: order.start for order in held}
    clock = outset.ready
    for job, (leaving, arriving) in zip(route, problem.legs(crew, route), strict=False):
        travel = problem.minutes[leaving][arriving] * MINUTE
        start = max(clock + travel, promised.get(tasks[job], outset.not_before + travel))
        clock = start + problem.work[job] * MINUTE
        yield _Slot(tasks[job], outset.crew.name, start, clock)


def _rewrite(day: Day, slots: Sequence[_Slot], now: datetime) -> tuple[Order, ...]:
    """Updates the open order that each slot continues, cancels the others, and adds the new.

    A job that changes crews becomes a new order: each event then lives in one calendar only.
    """
    revision = day.revision + 1
    # Phones ignore an update whose stamp is not later, even within the same second.
    last = max((order.stamp for order in day.orders), default=day.issued)
    stamp = now if day.revision == 0 else max(now, last + timedelta(seconds=1))
    unplaced = {(slot.crew, slot.task.purpose): slot for slot in slots}
    orders = []
    for order in day.orders:
        revised = order
        if order.status == "open":
            slot = unplaced.pop((order.crew, order.task.purpose), None)
            if slot is None:
                revised = replace(order, status="cancelled")
            else:
                revised = replace(order, task=slot.task, start=slot.start, end=slot.end)
        orders.append(
            order if revised == order else replace(revised, revision=revision, stamp=stamp)
        )
    for number, slot in enumerate(unplaced.values(), start=len(orders) + 1):
        orders.append(
            Order(
                id=f"{day.date:%Y%m%d}-{number:02}",
                uid=str(uuid.uuid4()),
                first_revision=revision,
                revision=revision,
                stamp=stamp,
                **vars(slot),
            )
        )
    return tuple(orders)
