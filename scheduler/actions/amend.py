"""`amend`: changing an issued day, on the record."""

from dataclasses import dataclass, replace
from datetime import date, datetime

from scheduler.actions.steps.settle import issued_day, settle
from scheduler.errors import InputError, did_you_mean
from scheduler.feedback import Feedback
from scheduler.field.draw import SECURE_RANDOM, draw
from scheduler.field.orders import Amendment, Day
from scheduler.field.substitute import substitute
from scheduler.game.arena import Arena
from scheduler.model.recipe import check_sensors
from scheduler.store import days, networks, plans
from scheduler.store.database import Store


@dataclass(frozen=True)
class Request:
    reason: str
    author: str
    close: tuple[str, ...] = ()
    sensors: int | None = None
    crews_off: tuple[str, ...] = ()
    redraw: bool = False

    def __post_init__(self) -> None:
        if not self.reason.strip():
            raise InputError("An amendment needs a reason.", "Say why with --reason.")
        if not self.kinds:
            raise InputError(
                "There is nothing to change.", "Give --close, --sensors, --crew-off or --redraw."
            )
        if self.sensors is not None:
            check_sensors([self.sensors], least=0)

    @property
    def kinds(self) -> tuple[str, ...]:
        asked = {
            "redraw": self.redraw,
            "sensors": self.sensors is not None,
            "close": self.close,
            "crew-off": self.crews_off,
        }
        return tuple(kind for kind, wanted in asked.items() if wanted)


def amend(
    store: Store, when: date, request: Request, now: datetime, feedback: Feedback
) -> tuple[Day, Amendment]:
    # Solving can take a minute, so it happens before the database is locked.
    source = _plan_to_draw_from(store, issued_day(store, when), request, feedback)
    with store.writing():
        before = day = issued_day(store, when)
        changes = []
        if source:
            sites, guarantee = draw(source.plan, SECURE_RANDOM), source.plan.guarantee
            day = replace(day, plan=source.id, drawn=sites, sites=sites, guarantee=guarantee)
            changes.append(f"Drawn again from plan {source.id} (sensors: {source.plan.sensors}).")
        if request.close or (source and day.closed):
            day, swaps = _close(store, day, request.close, redrawn=source is not None)
            changes += swaps
        for name in dict.fromkeys(request.crews_off):
            day = _stand_down(day, name)
            changes.append(f"{day.crews_off[-1]} is off; its open stops went to the other crews.")

        day = settle(store, day, now, feedback, afresh=source is not None)
        amendment = Amendment(
            when,
            now,
            request.author,
            request.reason,
            request.kinds,
            tuple(changes),
            before.guarantee,
            day.guarantee,
        )
        days.log(store, amendment)
    for order in day.orders:
        if order.status == "open" and order.task.stops[0] in request.close:
            feedback.warn(
                f"Sensor {order.task.sensor} has to be fetched from the closed site. If the crew"
                f" cannot reach it, record order {order.id} as missed."
            )
    return day, amendment


def _plan_to_draw_from(
    store: Store, day: Day, request: Request, feedback: Feedback
) -> plans.StoredPlan | None:
    sensors = request.sensors
    if sensors is None and not request.redraw:
        return None
    if sensors is None and plans.origin(store, day.plan).parent is None:
        return plans.active(store)
    from scheduler.actions.steps.planner import plan_for

    # A day that was amended to other sensors keeps their number through a redraw.
    return plan_for(store, plans.sensors(store, day.plan) if sensors is None else sensors, feedback)


def _close(store: Store, day: Day, names: tuple[str, ...], redrawn: bool) -> tuple[Day, list[str]]:
    stored = plans.load(store, day.plan)
    arena = Arena(networks.load(store, stored.origin.network))
    strategy = arena.strategy(stored.plan)

    def with_closed(closed: tuple[str, ...]) -> Day:
        known = arena.numbers(site for site in closed if site in arena.site_numbers)
        placement, guarantee = substitute(arena.game, strategy, arena.numbers(day.drawn), known)
        return replace(day, closed=closed, sites=arena.names(placement), guarantee=guarantee)

    for name in names:
        _check_closable(day, arena, name, redrawn)
    amended, changes = with_closed(day.closed), []
    for name in dict.fromkeys(names):
        earlier, amended = amended, with_closed((*amended.closed, name))
        outcome = ""
        if name in earlier.sites:
            stand_in = next(iter(set(amended.sites) - set(earlier.sites)), None)
            outcome = f"; {stand_in} takes its place" if stand_in else "; no site is free instead"
        changes.append(f"{name} is closed{outcome}.")
    return amended, changes


def _check_closable(day: Day, arena: Arena, name: str, redrawn: bool) -> None:
    if name in day.closed:
        raise InputError(f"Site '{name}' is already closed on {day.date}.", "Nothing was changed.")
    if name not in arena.site_numbers:
        near = did_you_mean(name, day.sites) or did_you_mean(name, arena.site_ids)
        raise InputError(f"There is no open site '{name}'.", f"{near}Use the site's id.")
    if redrawn:
        return
    if name not in day.sites:
        raise InputError(
            f"Site '{name}' was not drawn for {day.date}, so nothing has to take its place.",
            "To close it for longer, mark it closed in the --sites file and solve again.",
        )
    orders = [o for o in day.orders if o.live and o.task.purpose == ("serve", name)]
    if all(order.status == "done" for order in orders):
        raise InputError(
            f"The order for site '{name}' is done, and finished orders stand.",
            "If that is a mistake, record it as missed first.",
        )


def _stand_down(day: Day, name: str) -> Day:
    on_duty = {crew.name.casefold(): crew.name for crew in day.on_duty}
    if name.casefold() not in on_duty:
        raise InputError(
            f"No crew '{name}' is working on {day.date}.",
            f"{did_you_mean(name, on_duty.values())}On duty: {', '.join(on_duty.values())}.",
        )
    if len(on_duty) == 1:
        raise InputError(
            f"'{name}' is the only crew working on {day.date}, so nobody can take its stops.",
            "Record its orders as missed; the sensors then stay where they are.",
        )
    return replace(day, crews_off=(*day.crews_off, on_duty[name.casefold()]))
