import json
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from office import (
    MONDAY,
    amend,
    events,
    issue,
    sched,
    sched_process,
    street,
    write_table,
)
from servers import HOST, PASSWORD, QUOTED, calendar_server, free_port, hanging_server, mail_server

from scheduler.delivery.servers import Server

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")
NORTH, SOUTH = "north@example.org", "south@example.org"


@pytest.fixture(autouse=True)
def office(monkeypatch):
    sched("solve", *street(), "--sensors", 4)
    write_table("crews.csv", ("name", "email"), ("North", NORTH), ("South", SOUTH))
    monkeypatch.setenv("SCHED_CREWS", "crews.csv")
    monkeypatch.setenv("SCHED_MAIL_FROM", "Dispatch <dispatch@example.org>")


@pytest.fixture
def use_smtp(monkeypatch):
    def use(port, password=QUOTED, scheme="smtp"):
        monkeypatch.setenv("SCHED_SMTP_URL", f"{scheme}://dispatch:{password}@{HOST}:{port}")

    return use


@pytest.fixture
def mailbox(use_smtp):
    with mail_server() as box:
        use_smtp(box.port)
        yield box


@pytest.fixture
def far_away(monkeypatch):
    """Has the program treat the tests' loopback servers as if they were on another computer."""
    monkeypatch.setattr(Server, "on_this_computer", False)


def send(status=0):
    """Runs `send`, checks that no password shows anywhere, and returns outcomes and messages."""
    result = sched("send", "--json", status=status)
    stored = Path("sched.db").read_bytes().decode("latin-1")
    assert "s3cret" not in result.output + stored
    deliveries = json.loads(result.stdout)["deliveries"] if result.stdout else []
    return [delivery["status"] for delivery in deliveries], result.stderr


def attached(message):
    return {part.get_filename(): part for part in message.iter_attachments()}


def test_each_crew_is_mailed_its_own_files_once(mailbox):
    sched("today", "--send")
    assert send()[0] == ["already sent"] * 2
    assert mailbox.recipients() == [NORTH, SOUTH]
    for message, crew in zip(mailbox.messages, ("North", "South"), strict=True):
        files = attached(message)
        assert list(files) == [f"{crew}.ics", f"{crew}.pdf"]
        assert files[f"{crew}.ics"].get_content_type() == "text/calendar"
        assert files[f"{crew}.ics"].get_content_charset() == "utf-8"
        for name, part in files.items():
            assert part.get_payload(decode=True) == Path("orders", MONDAY, name).read_bytes()


def test_an_amendment_is_mailed_with_its_cancellations(mailbox):
    issue(MONDAY, "--send")
    amend("--crew-off", "South", "--send")
    assert mailbox.recipients() == [NORTH, SOUTH] * 2
    north, south = mailbox.messages[2:]
    assert north["Subject"].endswith("revision 2")
    assert len({message["Message-ID"] for message in mailbox.messages}) == 4
    assert len(events(attached(north)["North.ics"].get_content())) == 4
    statuses = [event.status.value for event in events(attached(south)["South.ics"].get_content())]
    assert statuses == ["CANCELLED", "CANCELLED", "CONFIRMED"]

    amend("--close", issue()["sites"][0])
    assert send()[0] == ["sent", "already sent"]


def test_one_failure_holds_up_no_other_crew_and_alone_is_retried(mailbox):
    issue()
    mailbox.refused.add(NORTH)
    statuses, errors = send(status=1)
    assert statuses == ["failed", "sent"] and "North" in errors and "550" in errors
    mailbox.refused.clear()
    assert send()[0] == ["sent", "already sent"]
    assert mailbox.recipients() == [SOUTH, NORTH]


def test_sends_at_the_same_time_deliver_once(mailbox):
    issue()
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: sched_process("send", "--date", MONDAY), range(3)))
    assert [result.returncode for result in results] == [0] * 3
    assert mailbox.recipients() == [NORTH, SOUTH]


def test_the_crews_file_of_the_day_is_found_again(mailbox, monkeypatch):
    issue()
    monkeypatch.delenv("SCHED_CREWS")
    assert send()[0] == ["sent"] * 2


def test_a_warning_about_the_crews_file_is_given_once(mailbox):
    Path("crews.csv").write_text(f"name,email\nSüd,{SOUTH}\n", encoding="cp1252")
    assert sched("today", "--send").stderr.count("Warning: crews.csv") == 1
    assert mailbox.recipients() == [SOUTH]


def test_a_crews_name_cannot_add_a_header(mailbox):
    name = "Süd =?utf-8?q?=0D=0ABcc:_x@example.org?="
    write_table("crews.csv", ("name", "email"), (name, NORTH))
    sched("today", "--send")
    (message,) = mailbox.messages
    assert message["Bcc"] is None and name in message["Subject"].replace("\u2060", "")


def test_a_wrong_mail_password_a_server_down_and_one_that_hangs(mailbox, use_smtp, monkeypatch):
    issue()
    use_smtp(mailbox.port, password="s3cret-but-wrong")
    assert "refused the user name or password" in send(status=1)[1]
    use_smtp(free_port())
    assert "did not take the mail" in send(status=1)[1]
    with hanging_server() as port, monkeypatch.context() as patch:
        use_smtp(port)
        patch.setenv("SCHED_SEND_TIMEOUT", "0.2")
        assert "timed out" in send(status=1)[1]
    assert mailbox.messages == []


@pytest.mark.parametrize(("encryption", "scheme"), [("starttls", "smtp"), ("implicit", "smtps")])
def test_a_mail_servers_certificate_is_verified(
    encryption, scheme, use_smtp, monkeypatch, far_away
):
    issue()
    with mail_server(encryption) as box:
        use_smtp(box.port, scheme=scheme)
        assert "cannot be trusted" in send(status=1)[1]
        assert box.logins == 0
        monkeypatch.setenv("SCHED_CA_FILE", "ca.pem")
        assert send()[0] == ["sent"] * 2


def test_a_mail_password_never_leaves_the_computer_unencrypted(mailbox, far_away):
    issue()
    assert "unencrypted" in send(status=1)[1]
    assert (mailbox.logins, mailbox.messages) == (0, [])


@pytest.mark.parametrize(
    ("url", "here"),
    [
        ("127.0.0.1", True),
        ("[::1]", True),
        ("localhost", True),
        ("localhost.example.org", False),
        ("192.0.2.1", False),
    ],
)
def test_which_hosts_count_as_this_computer(url, here):
    assert Server.parse(f"smtp://{url}", ("smtp", "smtps"), "").on_this_computer is here


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SCHED_SMTP_URL", ""),
        ("SCHED_SMTP_URL", f"smtp://dispatch:{PASSWORD}@{HOST}"),
        ("SCHED_SMTP_URL", f"smtp://localhost:1/{PASSWORD}@{HOST}"),
        ("SCHED_MAIL_FROM", "nobody"),
        ("SCHED_SEND_TIMEOUT", "soon"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(mailbox, monkeypatch, name, value):
    issue()
    monkeypatch.setenv(name, value)
    assert name in send(status=2)[1]


@pytest.fixture(scope="module")
def radicale(tmp_path_factory):
    with calendar_server(tmp_path_factory.mktemp("radicale")) as server:
        yield server


def new_calendar(server):
    name = uuid.uuid4().hex
    server.request("MKCALENDAR", name)
    return name


def use_calendars(*urls):
    write_table("crews.csv", ("name", "calendar_url"), *zip(("North", "South"), urls, strict=False))


def on_server(server, name):
    found = events(server.request("GET", name))
    return {event.uid.value: (int(event.sequence.value), event.status.value) for event in found}


def test_events_are_put_updated_and_cancelled_on_a_caldav_server(radicale):
    north, south = new_calendar(radicale), new_calendar(radicale)
    use_calendars(radicale.url(north), radicale.url(south))
    issue()
    assert send()[0] == ["sent"] * 2
    first = on_server(radicale, south)
    assert list(first.values()) == [(0, "CONFIRMED")] * 2
    assert "METHOD" not in radicale.request("GET", f"{south}/{next(iter(first))}.ics")
    assert send()[0] == ["already sent"] * 2

    amend("--crew-off", "South")
    assert send()[0] == ["sent"] * 2
    assert [on_server(radicale, south)[uid] for uid in first] == [(1, "CANCELLED")] * 2
    in_file = events(Path("orders", MONDAY, "North.ics"))
    assert on_server(radicale, north) == {
        e.uid.value: (int(e.sequence.value), "CONFIRMED") for e in in_file
    }


def test_each_way_a_calendar_fails_leaves_the_other_crew_served(radicale, monkeypatch):
    north, south = new_calendar(radicale), radicale.url(new_calendar(radicale))
    issue()
    use_calendars(radicale.url(north, "s3cret-but-wrong"), south)
    statuses, errors = send(status=1)
    assert statuses == ["failed", "sent"] and "refused the user name or password" in errors
    use_calendars(radicale.url("absent"), south)
    assert "existing calendar" in send(status=1)[1]
    use_calendars(f"http://crew:{QUOTED}@{HOST}:{free_port()}/crew/x/", south)
    assert "did not take the events" in send(status=1)[1]
    with hanging_server() as port, monkeypatch.context() as patch:
        patch.setenv("SCHED_SEND_TIMEOUT", "0.2")
        use_calendars(f"http://crew:{QUOTED}@{HOST}:{port}/crew/x/", south)
        assert "timed out" in send(status=1)[1]
    use_calendars(radicale.url(north), south)
    assert send()[0] == ["sent", "already sent"]


def test_a_calendar_password_never_leaves_the_computer_unencrypted(radicale, far_away):
    name = new_calendar(radicale)
    use_calendars(radicale.url(name))
    issue()
    assert "unencrypted" in send(status=1)[1]
    assert "VEVENT" not in radicale.request("GET", name)


def test_a_calendar_servers_certificate_is_verified(tmp_path, monkeypatch, far_away):
    with calendar_server(tmp_path, secure=True) as server:
        use_calendars(server.url(new_calendar(server)))
        issue()
        assert "SCHED_CA_FILE" in send(status=1)[1]
        monkeypatch.setenv("SCHED_CA_FILE", str(server.ca_file))
        assert send()[0] == ["sent"]


def test_a_redirect_is_not_followed():
    paths = []

    class Redirect(BaseHTTPRequestHandler):
        def do_PUT(self):
            paths.append(self.path)
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(307)
            self.send_header("Location", "/elsewhere/")
            self.send_header("Content-Length", "0")
            self.end_headers()

    with HTTPServer((HOST, 0), Redirect) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        use_calendars(f"http://crew:{QUOTED}@{HOST}:{server.server_port}/crew/x/")
        issue()
        assert send(status=1)[0] == ["failed"]
        server.shutdown()
    assert len(paths) == 1
