"""The package stays small enough, folder by folder, to take in at a glance."""

from collections import Counter
from pathlib import Path

import scheduler


def test_no_folder_is_crowded():
    root = Path(scheduler.__file__).parent
    modules = Counter(path.parent for path in root.rglob("*.py"))
    assert modules[root] <= 6
    assert {folder.name: count for folder, count in modules.items() if count > 15} == {}
