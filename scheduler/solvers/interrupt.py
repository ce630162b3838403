"""Keeping Ctrl-C alive while a solver's native code runs."""

import threading
from collections.abc import Callable

# Windows delivers Ctrl-C only between waits.
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 1.0


def run_interruptibly(work: Callable[[], object], cancel: Callable[[], object]) -> None:
    """Run `work` in a thread. If the wait is interrupted, call `cancel` and raise on."""
    errors: list[Exception] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except Exception as error:
            errors.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=guarded, daemon=True).start()
        while not done.wait(_POLL_SECONDS):
            pass
    except BaseException:
        cancel()
        done.wait(_GRACE_SECONDS)
        raise
    if errors:
        raise errors[0]
