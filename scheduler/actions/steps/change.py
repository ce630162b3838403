"""Taking in a new fact: solving the plans that it calls for, and revising the days it affects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import zip_longest

from scheduler.actions.steps.drawing import StandIns, drawn, plan_of_date
from scheduler.actions.steps.settle import follows_on, is_open, settle_one
from scheduler.actions.steps.situation import Situation
from scheduler.actions.steps.terms import plan_for, transact
from scheduler.feedback import Feedback
from scheduler.field.facts import DAY
from scheduler.field.orders import Day
from scheduler.field.search import Search
from scheduler.output.words import listed
from scheduler.store import days
from scheduler.store.database import Store


@dataclass(frozen=True)
class Cost:
    """What a change does to the draws from `first` to `last`, which is None for no end.

    `elsewhere` is the guarantee of the components that closures have not `blinded`.
    """

    first: date
    last: date | None
    sensors: int
    before: float
    after: float
    blinded: tuple[str, ...]
    elsewhere: float


@dataclass(frozen=True)
class Change:
    """What was done, in sentences, with the days that it revised and what it costs.

    After an alarm, `search` says where to look.
    """

    said: Sequence[str]
    revised: Sequence[Day] = ()
    costs: Sequence[Cost] = ()
    search: Search | None = None


def change(
    store: Store,
    now: datetime,
    feedback: Feedback,
    tell: Callable[[Situation], Sequence[str]],
    since: date = date.max,
) -> Change:
    """`tell` enters the facts and says what it did. It may be called more than once.

    Days that are still open are revised, and so are those on paper `since` that date.
    """

    def work(situation: Situation) -> Change:
        before = Situation(store, now).pinned()
        said = tell(situation)
        after = Situation(store, now)
        costs = _costs(before, after)
        first = min(since, days.first_unfinished(store, now) or date.max, after.today - 2 * DAY)
        revised, remarks, redrawn = [], [], False
        for day in days.between(store, first):
            if not (is_open(after, day) or (day.on_paper and since <= day.date)):
                continue
            mended = day
            if not (day.on_paper or day.withdrawn):
                if redrawn and follows_on(after, day):
                    mended = drawn(after, day)
                elif _differs(before, after, day.date):
                    mended = _on_new_terms(before, after, day)
                redrawn = (mended.plan, mended.drawn) != (day.plan, day.drawn)
            mended = settle_one(after, mended, feedback, set(mended.drawn) != set(day.drawn))
            if mended.revision > day.revision:
                revised.append(mended)
            remarks += _remarks(day, mended)
        for remark in remarks:
            feedback.warn(remark)
        return Change(said, revised, costs)

    return transact(store, now, feedback, work)


def _differs(before: Situation, after: Situation, when: date) -> bool:
    return before.terms(when) != after.terms(when) or before.working() != after.working()


def _on_new_terms(before: Situation, after: Situation, day: Day) -> Day:
    if day.sensors is not None:
        had, has = len(before.working()), len(after.working())
        borrowed = day.sensors - had
        day = replace(day, sensors=has + borrowed if borrowed > 0 else min(day.sensors, has))
    if not day.begun(after.now):
        return day if plan_of_date(after, day).stored.id == day.plan else drawn(after, day)
    # Drawing again would send the crews round a second time, so only their next stops change.
    closed = {fact.subject for fact in after.closures(day.date, day.date, day.network)}
    ahead = {o.task.destination for o in day.orders if o.live and not o.over(after.now)}
    barred = [site for site in day.sites if site in closed & ahead]
    return StandIns(after, day).closing((*day.closed, *barred)) if barred else day


def _remarks(old: Day, new: Day) -> list[str]:
    if new.withdrawn:
        cause = f"Nobody works on {new.date} now, so its open orders are withdrawn."
        return [] if old.withdrawn else [cause]
    if vacant := [site for site in new.sites if site in old.posts and site not in new.posts]:
        return [
            f"The work of {new.date} has begun, so its draw stands, with no sensor for"
            f" {listed(vacant)}. `sched amend --redraw` draws the rest of the day anew."
        ]
    return []


def _costs(before: Situation, after: Situation) -> list[Cost]:
    """Also makes sure that each coming date has its plan, so that no morning waits for one."""
    if after.closures(after.today) or after.log.alarms():
        for when in after.turning_points():
            plan_for(after, after.terms(when))
    current = days.find(after.store, after.today)
    start = after.today + DAY if current and current.begun(after.now) else after.today
    turns = sorted({max(start, when) for it in (before, after) for when in it.turning_points()})
    costs: list[Cost] = []
    for first, following in zip_longest(turns, turns[1:]):
        was, terms = before.terms(first), after.terms(first)
        if was == terms:
            continue
        old, new = plan_for(before, was), plan_for(after, terms)
        figures = (old.guarantee, new.guarantee, new.blinded, new.stored.plan.guarantee)
        cost = Cost(first, following and following - DAY, terms.sensors + len(terms.held), *figures)
        if costs and costs[-1] == replace(cost, first=costs[-1].first, last=first - DAY):
            cost = replace(cost, first=costs.pop().first)
        costs.append(cost)
    return costs
