"""Which revision of its orders has reached which crew."""

from datetime import datetime

from scheduler.field.orders import Day
from scheduler.model.crew import Crew
from scheduler.store.database import Store


def reached(store: Store, day: Day, crew: Crew) -> set[str]:
    """The addresses that have the crew's latest revision."""
    query = "SELECT address FROM deliveries WHERE (date, crew, revision) = (?, ?, ?)"
    key = [day.date.isoformat(), crew.name, day.revision_of(crew)]
    return {address for (address,) in store.execute(query, key)}


def addresses_of(store: Store, crew: Crew) -> set[str]:
    """Where the crew's orders went on the last date that has any delivered."""
    query = (
        "SELECT address FROM deliveries WHERE crew = :crew"
        " AND date = (SELECT max(date) FROM deliveries WHERE crew = :crew)"
    )
    return {address for (address,) in store.execute(query, {"crew": crew.name})}


def mark_delivered(store: Store, day: Day, crew: Crew, address: str, now: datetime) -> None:
    store.execute(
        "INSERT INTO deliveries (date, crew, address, revision, delivered) VALUES (?, ?, ?, ?, ?)",
        [day.date.isoformat(), crew.name, address, day.revision_of(crew), now.isoformat()],
    )
