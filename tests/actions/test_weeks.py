"""Random weeks of today, amend, record and solve, checked against a plain replay of the orders."""

import tempfile
from collections import Counter
from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from random import Random
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from office import street

import scheduler
from scheduler.actions import amend as amending
from scheduler.actions import today as dispatch
from scheduler.actions.record import record
from scheduler.field.orders import Roster
from scheduler.inputs.outcomes import Outcome
from scheduler.model.crew import Crew
from scheduler.output import calendar
from scheduler.store import days
from scheduler.store.database import open_store

MONDAY = date(2027, 3, 8)  # The week ends with the clocks going forward.
CREWS = (
    Crew("Day", days=frozenset(range(5)), lat=38.0, lon=-99.0),
    Crew("Short", time(9), time(10), frozenset({0, 1, 2})),
    Crew("Night", time(22), time(6), frozenset({0, 2, 4, 5})),
)
QUIET = scheduler.Feedback()
picks = st.integers(0, 1000)


class Week(RuleBasedStateMachine):
    @initialize(seed=picks, sensors=st.integers(1, 5))
    def open_the_office(self, seed, sensors):
        self.stack = ExitStack()
        self.db = Path(self.stack.enter_context(tempfile.TemporaryDirectory()), "sched.db")
        self.stack.enter_context(patch.object(dispatch, "SECURE_RANDOM", Random(seed)))
        self.now = datetime(2027, 3, 8, 11, tzinfo=UTC)
        self.solve(sensors, 7)
        self.store = self.stack.enter_context(open_store(self.db))
        self.store.execute("PRAGMA synchronous = OFF")
        self.drawn, self.finished, self.seen, self.owners = {}, {}, {}, {}
        self.today(0, 2, "sensors")

    def teardown(self):
        with suppress(AttributeError):
            self.stack.close()

    def days(self):
        return list(days.between(self.store, date.min))

    @rule(sensors=st.integers(1, 5), length=st.integers(4, 7))
    def solve(self, sensors, length):
        network, _, sites = street(length)
        scheduler.solve(network, sensors, sites=sites, db=self.db, solver="highs")

    @rule(
        first=st.integers(0, 6),
        count=st.integers(1, 3),
        mode=st.sampled_from(["sensors"] * 5 + ["visits"]),
    )
    def today(self, first, count, mode):
        dates = [MONDAY + timedelta(first + offset) for offset in range(count)]
        roster = Roster(CREWS, "America/New_York", mode)
        for day in filter(None, dispatch.issue(self.store, dates, roster, self.now, QUIET)):
            self.drawn.setdefault(day.date, day.sites)

    @rule(hours=st.integers(1, 30))
    def wait(self, hours):
        self.now += timedelta(hours=hours)

    @rule(pick=picks, which=picks, kind=st.sampled_from(["close", "sensors", "crew", "redraw"]))
    def amend(self, pick, which, kind):
        day = self.days()[pick % len(self.drawn)]
        change = {
            "close": {"close": (*day.sites, "H1")[which % (len(day.sites) + 1) :][:1]},
            "sensors": {"sensors": which % 6},
            "crew": {"crews_off": (CREWS[which % 3].name,)},
            "redraw": {"redraw": True},
        }[kind]
        with suppress(scheduler.InputError):
            request = amending.Request("reason", "tester", **change)
            amended, _ = amending.amend(self.store, day.date, request, self.now, QUIET)
            self.drawn[day.date] = amended.sites

    def live_orders(self):
        return [order for day in self.days() for order in day.orders if order.live]

    @precondition(live_orders)
    @rule(outcomes=st.lists(st.tuples(picks, st.sampled_from(["done", "missed"])), min_size=1))
    def record(self, outcomes):
        orders = self.live_orders()
        chosen = {orders[pick % len(orders)].id: status for pick, status in outcomes[:4]}
        rows = [Outcome(order, status, "", row=0) for order, status in chosen.items()]
        record(self.store, rows, self.now, QUIET)
        self.finished |= {
            o.id: (chosen[o.id], o.task, o.crew, o.start) for o in orders if o.id in chosen
        }

    @invariant()
    def only_amend_changes_a_draw_and_finished_orders_stand(self):
        assert {day.date: day.sites for day in self.days()} == self.drawn
        now = {o.id: (o.status, o.task, o.crew, o.start) for o in self.live_orders() if o.finished}
        assert now == self.finished

    @invariant()
    def no_sensor_is_lost_or_in_two_places(self):
        at = {}
        for day in self.days():
            orders = [o for o in day.orders if o.live and o.task.sensor]
            pending = Counter(o.task.sensor for o in orders if not o.finished)
            assert all(count == 1 for count in pending.values())
            for order in sorted(orders, key=lambda o: (not o.finished, o.task.step)):
                task = order.task
                if order.status == "open":
                    origin = {"install": None, "move": task.from_site}.get(task.action, task.site)
                    assert at.get(task.sensor) == origin
                if order.status != "missed":
                    at[task.sensor] = None if task.action == "collect" else task.site
            deployed = {sensor: site for sensor, site in at.items() if site}
            assert {sensor: site for sensor, site in day.whereabouts.items() if site} == deployed
            if day.roster.mode == "sensors" and all(o.status != "missed" for o in orders):
                assert sorted(deployed.values()) == sorted(day.sites)

    @invariant()
    def each_drawn_site_has_one_live_order(self):
        for day in self.days():
            serving = [o for o in day.orders if o.live and o.task.action != "collect"]
            assert not set(day.sites) & set(day.closed)
            assert all(o.finished or o.task.site in day.sites for o in serving)
            # A finished order is history once a later one of the day takes its sensor away.
            steps = [(o.task.sensor, o.task.step) for o in day.orders if o.live and o.task.sensor]
            current = [
                o.task.site
                for o in serving
                if o.task.site in day.sites
                and not any(s == o.task.sensor and step > o.task.step for s, step in steps)
            ]
            assert sorted(current) == sorted(day.sites)

    @invariant()
    def no_crews_stops_overlap_and_only_crews_on_duty_have_open_work(self):
        for day in self.days():
            for crew in CREWS:
                route = day.route(crew)
                assert all(a.end <= b.start for a, b in pairwise(route))
                assert all(day.shift(crew)[0] <= o.start < o.end for o in route)
                assert crew in day.on_duty or all(order.finished for order in route)

    @invariant()
    def no_uid_is_reused_or_dropped_and_every_change_raises_the_sequence(self):
        current = {}
        for day in self.days():
            sites = days.sites_of(self.store, day)
            for crew in CREWS:
                for event in calendar.events(day, crew, sites):
                    uid, about = str(event["uid"]), str(event.get("description", "")).split(",")[0]
                    assert uid not in current
                    assert self.owners.setdefault(uid, (day.date, crew, about)) == (
                        day.date,
                        crew,
                        about,
                    )
                    content = [event[key].to_ical() for key in ("summary", "dtstart", "dtend")]
                    current[uid] = (content, event["sequence"], event["dtstamp"].dt)
        for uid, (content, sequence, stamp) in self.seen.items():
            assert current[uid][1] >= sequence
            if current[uid][0] != content:
                assert current[uid][1] > sequence and current[uid][2] > stamp
        self.seen = current


TestWeek = Week.TestCase
TestWeek.settings = settings(max_examples=20, stateful_step_count=25)
