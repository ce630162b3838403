"""The active plan as solved again for the sensors, closures and holds of some dates."""

import json
from dataclasses import dataclass

from scheduler.store import plans
from scheduler.store.database import Store


@dataclass(frozen=True)
class Terms:
    """What a date is drawn for: its movable `sensors`, and the sites that are closed or held."""

    sensors: int
    closed: tuple[str, ...] = ()
    held: tuple[str, ...] = ()


@dataclass(frozen=True)
class Variant:
    """Unlike its plan's, this `guarantee` counts the components that closures have `blinded`."""

    stored: plans.StoredPlan
    terms: Terms
    guarantee: float
    blinded: tuple[str, ...] = ()

    @property
    def root(self) -> int:
        """The plan that `solve` made, of which this is a variant."""
        return self.stored.origin.parent or self.stored.id


def save(store: Store, variant: Variant) -> None:
    lists = (variant.terms.closed, variant.terms.held, variant.blinded)
    store.execute(
        "INSERT INTO variants (plan, guarantee, closed, held, blinded) VALUES (?, ?, ?, ?, ?)",
        [variant.stored.id, variant.guarantee, *map(json.dumps, lists)],
    )


def find(store: Store, parent: int, terms: Terms) -> int | None:
    query = """
        SELECT max(id) FROM plans JOIN variants ON variants.plan = plans.id
        WHERE (parent, sensors, closed, held) = (?, ?, ?, ?)
    """
    key = [parent, terms.sensors, json.dumps(terms.closed), json.dumps(terms.held)]
    number: int | None = store.execute(query, key).fetchone()[0]
    return number


def load(store: Store, number: int) -> Variant:
    """Any plan. One that `solve` made is the variant with nothing closed and nothing held."""
    stored = plans.load(store, number)
    query = "SELECT guarantee, closed, held, blinded FROM variants WHERE plan = ?"
    if stored.origin.parent is None:
        return Variant(stored, Terms(stored.plan.sensors), stored.plan.guarantee)
    with store.decoding(f"Plan {number}"):
        guarantee, *lists = store.execute(query, [number]).fetchone()
        closed, held, blinded = (tuple(json.loads(text)) for text in lists)
        return Variant(stored, Terms(stored.plan.sensors, closed, held), float(guarantee), blinded)
