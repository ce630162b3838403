"""A day's work: its orders, the roster they were made for, and the changes made to them."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args
from zoneinfo import ZoneInfo

from scheduler.errors import InputError
from scheduler.model.crew import Crew

Action = Literal["install", "move", "check", "collect", "inspect"]
Status = Literal["open", "done", "missed", "cancelled"]
Mode = Literal["sensors", "visits"]
Whereabouts = Mapping[str, str | None]
"""Each sensor's site, or None for one at the depot."""


@dataclass(frozen=True)
class Task:
    """What is to be done. `step` counts the sensor's earlier orders on the same day."""

    action: Action
    site: str
    from_site: str | None = None
    sensor: str | None = None
    step: int = 0

    @property
    def purpose(self) -> tuple[str, str | None]:
        """What makes a revised task the same job: its site, or the sensor that it brings home."""
        return ("collect", self.sensor) if self.action == "collect" else ("serve", self.site)

    @property
    def stops(self) -> tuple[str, ...]:
        return (self.site,) if self.from_site is None else (self.from_site, self.site)


@dataclass(frozen=True)
class Order:
    """A task with its crew and time. `revision` and `stamp` are those of its last change."""

    id: str
    uid: str
    task: Task
    crew: str
    start: dt.datetime
    end: dt.datetime
    first_revision: int
    revision: int
    stamp: dt.datetime
    status: Status = "open"
    note: str = ""

    @property
    def finished(self) -> bool:
        return self.status in ("done", "missed")

    @property
    def live(self) -> bool:
        return self.status != "cancelled"

    def live_in(self, revision: int) -> bool:
        return self.first_revision <= revision and (self.live or revision < self.revision)


@dataclass(frozen=True)
class Roster:
    """The crews and how they work. `crews_file` is where their addresses can be looked up."""

    crews: tuple[Crew, ...]
    timezone: str
    mode: Mode = "sensors"
    speed_kmh: float = 30.0
    stop_minutes: float = 15.0
    crews_file: str | None = None

    def __post_init__(self) -> None:
        if self.mode not in get_args(Mode):
            raise InputError("--mode (SCHED_MODE) must be sensors or visits.")
        if not 1 <= self.speed_kmh <= 300:
            raise InputError("--speed (SCHED_SPEED) must lie between 1 and 300 km/h.")
        if not 0 < self.stop_minutes <= 1440:
            raise InputError("--stop-minutes (SCHED_STOP_MINUTES) must be above 0, up to 1440.")

    def working(self, date: dt.date) -> list[Crew]:
        return [crew for crew in self.crews if date.weekday() in crew.days]


@dataclass(frozen=True)
class Day:
    """An issued date. `drawn` is the draw; `sites` is the draw with closed sites substituted."""

    date: dt.date
    plan: int
    uid: str
    issued: dt.datetime
    roster: Roster
    drawn: tuple[str, ...]
    sites: tuple[str, ...]
    guarantee: float
    closed: tuple[str, ...] = ()
    crews_off: tuple[str, ...] = ()
    orders: tuple[Order, ...] = ()
    whereabouts: Whereabouts = field(default_factory=dict)
    revision: int = 0

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.roster.timezone)

    @property
    def on_duty(self) -> list[Crew]:
        return [crew for crew in self.roster.working(self.date) if crew.name not in self.crews_off]

    def shift(self, crew: Crew) -> tuple[dt.datetime, dt.datetime]:
        return crew.shift(self.date, self.zone)

    def orders_of(self, crew: Crew) -> list[Order]:
        """The crew's orders in the order of its route, cancelled ones included."""
        own = (order for order in self.orders if order.crew == crew.name)
        return sorted(own, key=lambda order: (order.start, order.id))

    def route(self, crew: Crew) -> list[Order]:
        return [order for order in self.orders_of(crew) if order.live]

    def revision_of(self, crew: Crew) -> int:
        """The last revision that changed anything for this crew."""
        return max((order.revision for order in self.orders_of(crew)), default=1)

    def overtime(self) -> set[str]:
        """The ids of the live orders that end after their crew's shift."""
        ends = {crew.name: self.shift(crew)[1] for crew in self.roster.crews}
        return {order.id for order in self.orders if order.live and order.end > ends[order.crew]}


@dataclass(frozen=True)
class Amendment:
    """A logged change. `kinds` name no site, so they can be shown while the day is under way."""

    date: dt.date
    made: dt.datetime
    author: str
    reason: str
    kinds: tuple[str, ...]
    changes: tuple[str, ...]
    guarantee_before: float
    guarantee_after: float


def carry_out(whereabouts: Whereabouts, orders: Iterable[Order]) -> dict[str, str | None]:
    """Where the sensors are after these orders of one day. An open order counts as done."""
    after = dict(whereabouts)
    for order in sorted(orders, key=lambda order: order.task.step):
        task = order.task
        if task.sensor is None or not order.live:
            continue
        if order.status == "missed":
            after.setdefault(task.sensor, None)
        else:
            after[task.sensor] = None if task.action == "collect" else task.site
    return after
