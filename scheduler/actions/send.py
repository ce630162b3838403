"""`send`: each crew gets each revision of its orders once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from scheduler.actions.steps.publish import Papers
from scheduler.actions.steps.settle import issued_day
from scheduler.delivery import dav, mail
from scheduler.delivery.servers import Transport
from scheduler.errors import InputError, SchedError
from scheduler.feedback import Feedback
from scheduler.model.crew import Crew
from scheduler.output import Paper, calendar
from scheduler.store import deliveries as sent
from scheduler.store.database import Store

Channel = Literal["email", "caldav"]


@dataclass(frozen=True)
class Delivery:
    date: date
    crew: str
    channel: Channel
    revision: int
    status: Literal["sent", "already sent", "failed"]
    error: SchedError | None = None


@dataclass(frozen=True)
class Courier:
    """`contacts` are the crews as the crews file lists them now, so a mended address is used."""

    store: Store
    contacts: Sequence[Crew]
    transport: Transport
    paper: Paper
    now: datetime
    feedback: Feedback

    def deliver(self, when: date) -> list[Delivery]:
        """Tries every crew, whatever happens to the others."""
        day = issued_day(self.store, when)
        by_name = {crew.name: crew for crew in self.contacts if crew.email or crew.calendar_url}
        if not any(crew.name in by_name for crew in day.roster.crews):
            raise InputError(
                f"No crew of {when} has an address to send to.",
                "Give the crews file (--crews) an email or a calendar_url column.",
            )
        deliveries = []
        with self.store.sending():
            papers = Papers(self.store, issued_day(self.store, when), self.paper, self.feedback)
            for name in (crew.name for crew in day.roster.working(when)):
                crew = by_name.get(name, Crew(name))
                if name not in by_name:
                    self.feedback.warn(f"{name} has no address: hand over its sheet yourself.")
                if crew.email:
                    deliveries.append(self._once(papers, crew, "email"))
                if crew.calendar_url:
                    deliveries.append(self._once(papers, crew, "caldav"))
        return deliveries

    def _once(self, papers: Papers, contact: Crew, channel: Channel) -> Delivery:
        day = papers.day
        crew = next(crew for crew in day.roster.crews if crew.name == contact.name)
        what = (day.date, crew.name, channel, day.revision_of(crew))
        self.feedback.progress(f"Sending to {crew.name}")
        try:
            address = contact.email if channel == "email" else dav.server(contact.calendar_url).url
            if sent.delivered(self.store, day, crew, address):
                return Delivery(*what, "already sent")
            if channel == "email":
                relay, sender = mail.server(self.transport), mail.sender(self.transport)
                files = papers.of_crew(crew)
                message = mail.compose(day, contact, papers.sites, files, sender, self.now)
                mail.send(message, relay, self.transport, self.feedback)
            else:
                events = calendar.events(day, crew, papers.sites)
                dav.upload(events, dav.server(contact.calendar_url), self.transport)
        except SchedError as error:
            return Delivery(*what, "failed", error)
        sent.mark_delivered(self.store, day, crew, address, self.now)
        return Delivery(*what, "sent")
