"""A crew's orders on its CalDAV calendar."""

import logging
from collections.abc import Sequence

from icalendar import Event

from scheduler.delivery.servers import Server, Transport
from scheduler.errors import InputError
from scheduler.output.calendar import calendar


def server(url: str) -> Server:
    return Server.parse(url, ("http", "https"), "The crew's calendar_url")


def upload(events: Sequence[Event], target: Server, transport: Transport) -> None:
    """Puts each event at an address made from its UID, so that a repeat only overwrites it."""
    if target.scheme == "http":
        target.require_privacy("Use the calendar's https:// address.")
    try:
        from caldav.davclient import DAVClient
        from caldav.lib.error import AuthorizationError, DAVError
    except ImportError:
        raise InputError(
            "Delivery to a calendar_url needs the optional CalDAV support.",
            'Install it from the project\'s folder with: pip install ".[caldav]"',
        ) from None

    # Its log lines would repeat whole responses on standard error.
    logging.getLogger("caldav").setLevel(logging.CRITICAL)
    client = DAVClient(
        target.url,
        username=target.user or None,
        password=target.password or None,
        ssl_verify_cert=str(transport.ca_file) if transport.ca_file else True,
        enable_rfc6764=False,
    )
    client.timeout = transport.timeout  # type: ignore[assignment]
    # A redirect, or a proxy for plain HTTP, could carry the password where it was not meant to go.
    client.MAX_REDIRECTS = 0
    client.session.max_redirects = 0
    client.session.trust_env = target.scheme == "https"
    try:
        for event in events:
            status = client.put(
                f"{target.url.rstrip('/')}/{event['uid']}.ics",
                calendar([event], publish=False).decode("utf-8"),
                {"Content-Type": "text/calendar; charset=utf-8"},
            ).status
            if not 200 <= status < 300:
                raise target.failure(
                    f"answered with HTTP status {status}.",
                    "Check that calendar_url is the exact address of an existing calendar.",
                )
    except AuthorizationError:
        raise target.failure(
            "refused the user name or password.", "Check the crew's calendar_url."
        ) from None
    except (OSError, ValueError, SyntaxError, DAVError) as error:
        remedy = "Check the server and the crew's calendar_url."
        if "certificate" in str(error).lower():
            remedy = "If your organisation issues its own certificates, name them in SCHED_CA_FILE."
        raise target.failure(f"did not take the events: {error}.", remedy) from None
    finally:
        client.close()
