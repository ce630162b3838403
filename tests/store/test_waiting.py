"""A database that another program has locked."""

import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from scheduler.errors import SchedError
from scheduler.store import database, waiting
from scheduler.store.database import open_store

DB = Path("sched.db")


@pytest.fixture
def other():
    with open_store(DB, create=True) as store:
        store.execute("CREATE TABLE scratch (n)")
    with closing(sqlite3.connect(DB, check_same_thread=False)) as connection:
        yield connection


@pytest.mark.parametrize("lock", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN"])
def test_it_says_once_that_it_waits_and_then_goes_on(other, lock, monkeypatch, caplog):
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    other.execute(lock)
    other.execute("SELECT * FROM scratch").fetchall()
    release = threading.Timer(0.1, other.rollback)
    monkeypatch.setattr(waiting._log, "filters", [lambda _: release.start() or True])
    with open_store(DB) as store, store.writing():
        store.execute("INSERT INTO scratch VALUES (1)")
    release.join()
    assert other.execute("SELECT * FROM scratch").fetchall() == [(1,)]
    assert ["sched.db is locked" in message for message in caplog.messages] == [True]


def test_in_the_end_it_gives_up(other, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.05)
    other.execute("BEGIN EXCLUSIVE")
    with pytest.raises(SchedError, match="Close the other program"), open_store(DB):
        pass


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_the_wait(other):
    other.execute("BEGIN EXCLUSIVE")
    with subprocess.Popen(
        [sys.executable, "-m", "scheduler", "status"],
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        assert command.stderr.readline().startswith("Note: sched.db is locked by another program")
        command.send_signal(signal.SIGINT)
        assert "Stopped by Ctrl-C" in command.communicate(timeout=30)[1]
