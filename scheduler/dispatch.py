"""The use cases behind `today` and `record`."""

import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from random import Random, SystemRandom
from zoneinfo import ZoneInfo

from scheduler.errors import InputError, did_you_mean
from scheduler.feedback import Feedback
from scheduler.field.crews import Crew
from scheduler.field.draw import draw
from scheduler.field.ground import Ground
from scheduler.field.orders import Day, Order, Roster
from scheduler.field.schedule import schedule
from scheduler.fingerprints import changed_files
from scheduler.networks.outcomes import Outcome
from scheduler.store import days, networks, plans
from scheduler.store.database import Store

SECURE_RANDOM: Random = SystemRandom()


def issue(
    store: Store, dates: Sequence[date], roster: Roster, now: datetime, feedback: Feedback
) -> list[Day | None]:
    """Each date's day, drawn now if it has no draw yet. None is a day when no crew works."""
    active = plans.active(store)
    for change in changed_files(active.origin.fingerprints).values():
        feedback.warn(change)
    roster = _with_located_depots(roster, active.origin.recipe.source.crs)

    issued: list[Day | None] = []
    for when in dates:
        feedback.progress("Issuing orders", len(issued), len(dates))
        with store.writing():
            day = days.find(store, when)
            if day is None and roster.working(when):
                sites = draw(active.plan, SECURE_RANDOM)
                uid, guarantee = str(uuid.uuid4()), active.plan.guarantee
                day = Day(when, active.id, uid, now, roster, sites, sites, guarantee)
                day = settle(store, day, now, feedback, afresh=True)
            elif day and day.plan != active.id and day.issued < active.origin.created:
                feedback.note(
                    f"{when} was drawn before plan {active.id} was solved, and stands."
                    f" `sched amend --date {when} --redraw` draws it from the new plan."
                )
        issued.append(day)
    today = now.astimezone(ZoneInfo(roster.timezone)).date()
    if any(day and day.date > today for day in issued):
        feedback.warn(
            "Orders issued ahead can leak, and whoever sees them knows what is unwatched."
            " If that happens, use `sched amend --redraw`."
        )
    return issued


def settle(store: Store, day: Day, now: datetime, feedback: Feedback, afresh: bool = False) -> Day:
    """Schedules and stores the day, then mends the later days for as long as sensors end up
    somewhere else than those days assumed. Call it inside a transaction.
    """
    settled, moved = _settle_one(store, day, now, feedback, afresh)
    for later in days.between(store, day.date + timedelta(days=1)):
        if not moved:
            break
        mended, moved = _settle_one(store, later, now, feedback, afresh=False)
        if mended.revision > later.revision:
            feedback.warn(
                f"The orders of {later.date} now pick sensors up where they really are (revision"
                f" {mended.revision}). Reprint them, or run `sched send --date {later.date}`."
            )
    return settled


def _settle_one(
    store: Store, day: Day, now: datetime, feedback: Feedback, afresh: bool
) -> tuple[Day, bool]:
    morning = days.morning(store, day.date)
    evening = day.whereabouts if day.revision else morning
    sites = days.sites_of(store, day, also=filter(None, morning.values()))
    ground = Ground(sites, networks.metres_per_unit(store, days.network_of(store, day)))
    if not day.revision:
        _check_ground(day, ground, any(morning.values()), feedback)
    day = schedule(day, morning, ground, now, afresh)
    days.save(store, day)
    return day, day.whereabouts != evening


def _check_ground(day: Day, ground: Ground, deployed: bool, feedback: Feedback) -> None:
    if deployed and day.roster.mode == "visits":
        feedback.warn("Sensors are still in the field, and visits mode does not collect them.")
    for crew in day.on_duty:
        if ground.mapped and (crew.x, crew.lat) != (None, None) and not ground.locate(crew):
            feedback.warn(
                f"The depot of {crew.name} is left out of its route: it has another kind of"
                " coordinates than the sites. Use the same kind, or solve with --crs."
            )


def _with_located_depots(roster: Roster, crs: str | None) -> Roster:
    def locate(crew: Crew) -> Crew:
        if crs is None or crew.lat is not None or crew.x is None or crew.y is None:
            return crew
        import numpy as np

        from scheduler.networks.projection import to_lonlat

        lon, lat = to_lonlat(crs, np.array([crew.x]), np.array([crew.y]))
        return replace(crew, lat=float(lat[0]), lon=float(lon[0]))

    return replace(roster, crews=tuple(map(locate, roster.crews)))


def record(
    store: Store,
    outcomes: Sequence[Outcome],
    now: datetime,
    feedback: Feedback,
    file: Path | None = None,
) -> list[Order]:
    """Stores all the outcomes or none, and returns the orders that they changed."""
    plans.active_number(store)
    with store.writing():
        by_date: dict[date | None, list[Outcome]] = defaultdict(list)
        for outcome in outcomes:
            by_date[days.date_of(store, outcome.order_id)].append(outcome)
        for unknown in by_date.get(None, []):
            near = did_you_mean(unknown.order_id, days.recent_order_ids(store))
            cause = f"There is no order '{unknown.order_id}'."
            remedy = f"{near}`sched export orders` lists them."
            raise InputError(cause, remedy, file, unknown.row or None)

        changed: list[Order] = []
        dates = sorted(filter(None, by_date))
        # All outcomes go in before any day is mended, since mending may cancel an open order.
        for when in dates:
            day = issued_day(store, when)
            orders = {order.id: order for order in day.orders}
            for outcome in by_date[when]:
                order = orders[outcome.order_id]
                _check_outcome(day, order, outcome, file)
                status = order.status if outcome.status == "open" else outcome.status
                orders[order.id] = replace(order, status=status, note=outcome.note or order.note)
                if orders[order.id] != order:
                    changed.append(orders[order.id])
            days.save(store, replace(day, orders=tuple(orders.values())))
        for when in dates:
            day = issued_day(store, when)
            if settle(store, day, now, feedback).revision > day.revision:
                feedback.warn(f"Other orders of {when} changed with this. Reprint or resend them.")
    return changed


def _check_outcome(day: Day, order: Order, outcome: Outcome, file: Path | None) -> None:
    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(cause, f"{remedy} Nothing was recorded.", file, outcome.row or None)

    if outcome.status in ("done", "missed") and not order.live:
        raise refuse(
            f"Order {order.id} was cancelled, so it cannot be {outcome.status}.",
            f"`sched today --date {day.date}` shows the orders that took its place.",
        )
    if outcome.status == "cancelled" and order.live:
        raise refuse(
            f"Order {order.id} cannot be cancelled by recording it.",
            "Mark it missed, or change the day with `sched amend`, which logs the reason.",
        )
    crews = [crew.name for crew in day.roster.crews]
    if outcome.crew and outcome.crew.casefold() not in map(str.casefold, crews):
        near = did_you_mean(outcome.crew, crews)
        raise refuse(f"There is no crew '{outcome.crew}'.", f"{near}Correct the row.")
    if outcome.site and not _same_id(outcome.site, order.task.site):
        raise refuse(
            f"Order {order.id} is for site '{order.task.site}', not '{outcome.site}'.",
            "Check that the row's id and site belong together.",
        )


def _same_id(cell: str, site: str) -> bool:
    """Allows for a spreadsheet that took the id for a number, as in 007 saved as 7."""
    try:
        return cell.casefold() == site.casefold() or float(cell) == float(site)
    except ValueError:
        return False


def issued_day(store: Store, when: date) -> Day:
    day = days.find(store, when)
    if day is None:
        plans.active_number(store)
        raise InputError(
            f"No orders have been issued for {when}.", f"Run `sched today --date {when}` first."
        )
    return day
