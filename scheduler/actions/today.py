"""`today`: drawing each date once, and issuing its orders."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from scheduler.actions.steps.settle import settle
from scheduler.feedback import Feedback
from scheduler.field.draw import SECURE_RANDOM, draw
from scheduler.field.orders import Day, Roster
from scheduler.inputs.fingerprints import changed_files
from scheduler.model.crew import Crew
from scheduler.store import days, plans
from scheduler.store.database import Store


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


def _with_located_depots(roster: Roster, crs: str | None) -> Roster:
    def locate(crew: Crew) -> Crew:
        if crs is None or crew.lat is not None or crew.x is None or crew.y is None:
            return crew
        import numpy as np

        from scheduler.inputs.geo.projection import to_lonlat

        lon, lat = to_lonlat(crs, np.array([crew.x]), np.array([crew.y]))
        return replace(crew, lat=float(lat[0]), lon=float(lon[0]))

    return replace(roster, crews=tuple(map(locate, roster.crews)))
