"""Storing a day, and keeping the days after it true."""

from dataclasses import replace

from scheduler.actions.steps.drawing import drawn
from scheduler.actions.steps.situation import Situation
from scheduler.actions.steps.stops import stops_of
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.field.facts import DAY
from scheduler.field.ground import Ground
from scheduler.field.orders import Day
from scheduler.field.schedule import schedule
from scheduler.model.sensor import Sensor
from scheduler.store import days, networks


def settle(
    situation: Situation, day: Day, feedback: Feedback, afresh: bool = False, redrawn: bool = False
) -> Day:
    """Schedules and stores the day, then mends the later ones. Call it within `transact`.

    `afresh` plans its routes anew, and `redrawn` says that its draw is not what it was.
    """
    settled = settle_one(situation, day, feedback, afresh)
    for later in days.between(situation.store, day.date + DAY):
        if not (later.on_paper or is_open(situation, later)):
            continue
        # Under a cap on moves each draw follows from the one before, and so falls with it.
        redrawn = redrawn and (later.withdrawn or follows_on(situation, later))
        again = redrawn and not later.withdrawn
        mended = settle_one(situation, drawn(situation, later) if again else later, feedback, again)
        if mended.revision > later.revision:
            why = (
                "follow on from the new draw" if again else "pick sensors up where they really are"
            )
            feedback.warn(
                f"The orders of {later.date} now {why} (revision {mended.revision})."
                f" Reprint them, or run `sched send --date {later.date}`."
            )
    return settled


def is_open(situation: Situation, day: Day) -> bool:
    """Whether crews can still be given work on the day."""
    return not day.on_paper and situation.now < day.work_ends


def follows_on(situation: Situation, day: Day) -> bool:
    return day.max_moves is not None and not day.begun(situation.now)


def check_still_standing(situation: Situation, day: Day) -> None:
    """Refuses new work for a day whose sensors a later day has already moved."""
    if day.on_paper or is_open(situation, day):
        return
    for later in days.between(situation.store, day.date + DAY, situation.today):
        if not later.on_paper and later.begun(situation.now):
            raise InputError(
                f"{day.date} is over, and the work of {later.date} has followed it.",
                "Change the current day instead, or set the record right with `sched record`.",
            )


def settle_one(situation: Situation, day: Day, feedback: Feedback, afresh: bool = False) -> Day:
    store = situation.store
    day = replace(day, on_leave=situation.on_leave(day.roster, day.date))
    if not day.on_duty:
        day = replace(day, withdrawn=True)
    fleet = situation.fleet(day)
    sites = stops_of(store, day, feedback, also=filter(None, fleet.at.values()))
    ground = Ground(sites, networks.metres_per_unit(store, day.network))
    if not day.revision:
        _check_depots(day, ground, feedback)
    day = schedule(day, fleet, ground, situation.now, afresh, situation.closed(day, sites))
    days.save(store, day)
    named = {order.task.sensor for order in day.orders if order.task.sensor}
    situation.enrol(Sensor(name, in_use=False) for name in named - situation.register.keys())
    return day


def _check_depots(day: Day, ground: Ground, feedback: Feedback) -> None:
    for crew in day.on_duty:
        if ground.mapped and (crew.x, crew.lat) != (None, None) and not ground.locate(crew):
            feedback.warn(
                f"The depot of {crew.name} is left out of its route: it has another kind of"
                " coordinates than the sites. Use the same kind, or solve with --crs."
            )
