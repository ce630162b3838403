"""Storing a day, and keeping the days after it true."""

from datetime import date, datetime, timedelta

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.field.ground import Ground
from scheduler.field.orders import Day
from scheduler.field.schedule import schedule
from scheduler.store import days, networks, plans
from scheduler.store.database import Store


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


def issued_day(store: Store, when: date) -> Day:
    day = days.find(store, when)
    if day is None:
        plans.active_number(store)
        raise InputError(
            f"No orders have been issued for {when}.", f"Run `sched today --date {when}` first."
        )
    return day
