"""`withdraw`: taking back a day's open orders."""

from dataclasses import replace
from datetime import date

from scheduler.actions.steps.change import Change
from scheduler.actions.steps.settle import settle
from scheduler.actions.steps.situation import Situation, issued_day
from scheduler.actions.steps.terms import transact
from scheduler.feedback import Feedback
from scheduler.field.facts import Signature
from scheduler.field.orders import Amendment
from scheduler.output.words import counted, listed
from scheduler.store import days
from scheduler.store.database import Store


def withdraw(store: Store, when: date, signed: Signature, feedback: Feedback) -> Change:
    def work(situation: Situation) -> Change:
        day = issued_day(store, when)
        past = day.history(signed.made)
        cancelled = [order for order in day.orders if order.status == "open" and order not in past]
        if assumed := [order.id for order in past if not order.finished]:
            feedback.warn(
                f"Orders whose time has passed count as done, and stand: {listed(assumed)}. Record"
                " any that were not carried out with `sched record ORDER --status missed`."
            )
        if day.withdrawn or (past and not cancelled):
            return Change([f"{when} has no open orders left, so nothing was withdrawn."])
        revisions = {later.date: later.revision for later in days.between(store, when)}
        settle(situation, replace(day, withdrawn=True), feedback, redrawn=True)
        said = [
            f"{when} is withdrawn: {counted(len(cancelled), 'order')} cancelled.",
            "The sensors stay where they are, and protect only for as long as that stays secret."
            if day.roster.mode == "sensors"
            else "Without visits, the day is unwatched.",
            f"`sched today --date {when}` draws the date again.",
        ]
        figures = (("withdraw",), (said[0],), day.guarantee, day.guarantee)
        days.log(store, Amendment(when, signed.made, signed.author, signed.reason, *figures))
        revised = [d for d in days.between(store, when) if d.revision > revisions[d.date]]
        return Change(said, revised)

    return transact(store, signed.made, feedback, work)
