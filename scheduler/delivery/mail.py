"""A crew's orders by e-mail."""

import smtplib
import ssl
from collections.abc import Mapping
from contextlib import closing, suppress
from datetime import datetime
from email.errors import MessageError
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import parseaddr
from hashlib import sha256

from scheduler.delivery.servers import Server, Transport
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.field.orders import Day
from scheduler.model.crew import Crew
from scheduler.model.site import Site
from scheduler.output import words


def compose(
    day: Day,
    crew: Crew,
    sites: Mapping[str, Site],
    files: Mapping[str, bytes],
    sender: Address,
    now: datetime,
) -> EmailMessage:
    revision = day.revision_of(crew)
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    subject = f"Work orders for {crew.name}, {day.date}"
    message["Subject"] = _header(f"{subject}, revision {revision}" if revision > 1 else subject)
    message["From"] = sender
    message["To"] = crew.email
    message["Date"] = now
    # If a run dies between sending and noting it, mail programs see the repeat as the same mail.
    identity = sha256(f"{day.uid} {crew.name} {crew.email} {revision}".encode()).hexdigest()[:32]
    message["Message-ID"] = f"<{identity}@{sender.domain}>"

    route = [
        f"{words.clock(order.start, day)}  {words.instruction(order.task, sites)}  [{order.id}]"
        for order in day.route(crew)
    ]
    lines = [f"{crew.name}, {words.long_date(day.date)}", "", *(route or ["No orders."]), ""]
    if revision > 1:
        lines.append("These orders replace the earlier ones for this day.")
    lines.append("Open the attached calendar to add the stops to your phone. Do not forward this.")
    message.set_content("\n".join(map(words.plain, lines)))
    for name, content in files.items():
        if name.endswith(".ics"):
            parameters = {"charset": "utf-8", "method": "PUBLISH"}
            message.add_attachment(
                content, "text", "calendar", filename=_header(name), params=parameters
            )
        else:
            message.add_attachment(content, "application", "pdf", filename=_header(name))
    return message


def _header(text: str) -> str:
    """The email package would decode a name shaped like an encoded word, line breaks and all."""
    return words.plain(text).replace("=?", "=\u2060?")


def sender(transport: Transport) -> Address:
    name, address = parseaddr(words.plain(transport.mail_from))
    try:
        return Address(name, addr_spec=address)
    except (ValueError, IndexError, MessageError):
        raise InputError(
            "SCHED_MAIL_FROM is not set to an e-mail address.",
            "Set it to the sender, such as dispatch@example.org, in .env.",
        ) from None


def server(transport: Transport) -> Server:
    if not transport.smtp_url:
        raise InputError(
            "SCHED_SMTP_URL is not set.",
            "Put your mail server in .env, such as smtps://user:password@mail.example.org.",
        )
    return Server.parse(transport.smtp_url, ("smtp", "smtps"), "SCHED_SMTP_URL")


def send(message: EmailMessage, relay: Server, transport: Transport, feedback: Feedback) -> None:
    try:
        context = ssl.create_default_context(cafile=transport.ca_file)
        with closing(_connect(relay, context, transport.timeout)) as smtp:
            smtp.ehlo_or_helo_if_needed()
            if relay.scheme == "smtp":
                _encrypt(smtp, relay, context, feedback)
            if relay.user:
                smtp.login(relay.user, relay.password)
            smtp.send_message(message)
            # The mail is accepted by now, so a rough goodbye must not have it sent again.
            with suppress(OSError):
                smtp.quit()
    except smtplib.SMTPAuthenticationError:
        raise relay.failure("refused the user name or password.", "Check SCHED_SMTP_URL.") from None
    except ssl.SSLCertVerificationError as error:
        raise relay.failure(
            f"has a certificate that cannot be trusted: {error.verify_message}.",
            "If your organisation issues its own certificates, name them in SCHED_CA_FILE.",
        ) from None
    except UnicodeError:
        raise relay.failure(
            "cannot be used with this host name, user name or password.",
            "Use only unaccented letters, digits and punctuation in SCHED_SMTP_URL.",
        ) from None
    except OSError as error:
        raise relay.failure(
            f"did not take the mail: {error}.", "Check the server and the crew's address."
        ) from None


def _connect(relay: Server, context: ssl.SSLContext, timeout: float) -> smtplib.SMTP:
    if relay.scheme == "smtps":
        return smtplib.SMTP_SSL(relay.host, relay.port or 465, timeout=timeout, context=context)
    return smtplib.SMTP(relay.host, relay.port or (587 if relay.user else 25), timeout=timeout)


def _encrypt(
    smtp: smtplib.SMTP, relay: Server, context: ssl.SSLContext, feedback: Feedback
) -> None:
    if smtp.has_extn("starttls"):
        smtp.starttls(context=context)
        return
    relay.require_privacy("The server offers no STARTTLS: use smtps:// or another port.")
    if not relay.on_this_computer:
        feedback.warn(f"{relay.url} offers no encryption, so the orders travel in the clear.")
