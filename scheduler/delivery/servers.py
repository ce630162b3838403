"""The address of a mail or calendar server, and the rules that protect its password."""

import ipaddress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from scheduler.errors import InputError, SchedError


@dataclass(frozen=True)
class Transport:
    """How to reach servers. `ca_file` names certificates to trust in place of the system's."""

    smtp_url: str = field(default="", repr=False)
    mail_from: str = ""
    timeout: float = 15.0
    ca_file: Path | None = None

    def __post_init__(self) -> None:
        if not 0 < self.timeout <= 600:
            raise InputError("SCHED_SEND_TIMEOUT must be a number of seconds above 0, up to 600.")
        if self.ca_file and not self.ca_file.is_file():
            raise InputError("There is no such file.", "Correct SCHED_CA_FILE.", self.ca_file)


@dataclass(frozen=True)
class Server:
    """`url` is safe to show and to store: it has neither the user nor the password."""

    url: str
    scheme: str
    host: str
    port: int | None
    user: str = field(repr=False)
    password: str = field(repr=False)

    @classmethod
    def parse(cls, url: str, schemes: tuple[str, str], setting: str) -> Self:
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port
            # An unescaped / ? or # ends the host early and spills a password into what follows.
            # Only a calendar's path may hold an @ of its own, as in /calendars/north@example.org/.
            path = "" if parts.scheme.startswith("http") else parts.path
            if parts.scheme in schemes and host and "@" not in path + parts.query + parts.fragment:
                bare = parts._replace(netloc=parts.netloc.rpartition("@")[2], query="", fragment="")
                user, password = unquote(parts.username or ""), unquote(parts.password or "")
                return cls(bare.geturl(), parts.scheme, host, port, user, password)
        except ValueError:
            pass
        raise InputError(
            f"{setting} is not an address such as {schemes[1]}://user:password@host.",
            "In a password, write / ? and # as %2F %3F and %23.",
        )

    @property
    def on_this_computer(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def require_privacy(self, remedy: str) -> None:
        """Call before using a connection that is not encrypted."""
        if (self.user or self.password) and not self.on_this_computer:
            raise SchedError(f"The password would travel to {self.host} unencrypted.", remedy)

    def failure(self, cause: str, remedy: str) -> SchedError:
        """An error without the password, which a server's answer might repeat."""
        if self.password:
            for spelling in (self.password, quote(self.password, safe="")):
                cause = cause.replace(spelling, "***")
        return SchedError(f"{self.url} {cause}", remedy)
