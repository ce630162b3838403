import os
import sys
from pathlib import Path

import pytest

from scheduler.output.files import make_private_folder


@pytest.mark.parametrize(("platform", "mode"), [("linux", 0o700), ("win32", 0o777)])
def test_new_folders_are_private_but_on_windows_inherit(platform, mode, monkeypatch):
    """Windows applies a folder's parent's permissions for any mode but 0o700."""
    made = []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(os, "mkdir", lambda path, mode: made.append((Path(path).name, mode)))
        make_private_folder(Path("orders", "2027-01-04"))
    assert made == [("orders", mode), ("2027-01-04", mode)]
