"""Which revision of its orders has reached which crew."""

from datetime import datetime

from scheduler.field.orders import Day
from scheduler.model.crew import Crew
from scheduler.store.database import Store


def delivered(store: Store, day: Day, crew: Crew, address: str) -> bool:
    """Whether the crew's latest revision has reached this address."""
    query = "SELECT 1 FROM deliveries WHERE (date, crew, address, revision) = (?, ?, ?, ?)"
    key = [day.date.isoformat(), crew.name, address, day.revision_of(crew)]
    return store.execute(query, key).fetchone() is not None


def mark_delivered(store: Store, day: Day, crew: Crew, address: str, now: datetime) -> None:
    store.execute(
        "INSERT INTO deliveries (date, crew, address, revision, delivered) VALUES (?, ?, ?, ?, ?)",
        [day.date.isoformat(), crew.name, address, day.revision_of(crew), now.isoformat()],
    )
