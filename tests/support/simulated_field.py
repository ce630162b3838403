"""A street where each sensor physically is somewhere, and crews who carry orders out on time.

A place is a hydrant's number, read from its latitude, so that it outlasts any change of ids.
"""

from datetime import date
from pathlib import Path

from office import write_table

from scheduler.store import days
from scheduler.store.database import open_store


def write_street(length, shift=0, levels=None):
    """Hydrant n hears pipes n and n + 1. Its id is H(n + shift)."""
    numbers = range(1, length + 1)
    pairs = [(f"H{n + shift}", f"P{pipe}") for n in numbers for pipe in (n, n + 1)]
    write_table("street.csv", ("site", "component"), *pairs)
    rows = ((f"H{n + shift}", 38 + n / 100, -99) for n in numbers)
    write_table("sites.csv", ("site", "lat", "lon"), *rows)
    rows = ((f"P{n}", (levels or {}).get(n, 0)) for n in range(1, length + 2))
    write_table("levels.csv", ("component", "level"), *rows)
    return "street.csv", "--sites", "sites.csv", "--levels", "levels.csv"


def hydrant(latitude):
    return round((float(latitude) - 38) * 100)


def issued(first=date.min):
    """Each stored day, with the hydrant behind each site that it names."""
    with open_store(Path("sched.db")) as store:
        return [
            (day, {name: hydrant(site.lat) for name, site in days.sites_of(store, day).items()})
            for day in days.between(store, first)
        ]


class Field:
    def __init__(self, clock):
        self.clock = clock
        self.at = {}
        self.out = {}
        self.visited = {}
        self.handled = set()
        self.since = date.min

    def coming(self):
        """The open orders that no crew has got to yet, in the order in which they end."""
        found = [
            (order, day, places)
            for day, places in issued(self.since)
            for order in day.orders
            if order.status == "open" and order.id not in self.handled
        ]
        return sorted(found, key=lambda it: it[0].end)

    def run_until(self, moment, misses=lambda order: False, tell=None):
        """Crews work until then. Of an order that they miss, they `tell` the office at once."""
        due = [it for it in self.coming() if it[0].end <= moment]
        while due:
            order, day, places = due.pop(0)
            self.clock.now = max(self.clock.now, order.end)
            self.handled.add(order.id)
            if misses(order):
                # The call comes just before the order's time is up.
                self.clock.now = order.end - (order.end - order.start) / 15
                tell(order)
                due = [it for it in self.coming() if it[0].end <= moment]
            else:
                self.carry_out(order, day, places)
        self.clock.now = moment

    def carry_out(self, order, day, places):
        task = order.task
        if task.sensor is None:
            self.visited.setdefault(day.date, set()).add(places[task.site])
            return
        assert self.out.get(task.sensor) != "lost", order
        assert self.at.get(task.sensor) == places.get(task.origin), order
        self.at[task.sensor] = places.get(task.destination)

    def watched(self, when):
        """The hydrants with a working sensor now, or with a visit on that date."""
        standing = {place for name, place in self.at.items() if place and name not in self.out}
        return standing | self.visited.get(when, set())
