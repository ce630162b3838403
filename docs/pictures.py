"""Regenerates the README's pictures from the demo. Needs Chromium and Poppler's pdftoppm."""

import json
import shutil
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from PIL import Image, ImageChops, ImageOps
from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent


def sched(folder, *arguments):
    command = [sys.executable, "-m", "scheduler", *arguments]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout


def sheet_with_moves(folder):
    """Issues day after day until the draw gives the North crew two moves, and no overtime."""
    for ahead in range(1, 60):
        day = (date.today() + timedelta(ahead)).isoformat()
        (issued,) = json.loads(sched(folder, "today", "--date", day, "--json"))["days"]
        orders = [order for order in issued["orders"] if order["crew"] == "North"]
        moves = sum(order["action"] == "move" for order in orders)
        if moves >= 2 and not any(order["overtime"] for order in orders):
            return folder / "orders" / day / "North.pdf"
    sys.exit("No draw gave the North crew two moves. Run this again.")


def save_trimmed(source, name):
    picture = Image.open(source).convert("RGB")
    framed = ImageOps.expand(picture.crop(ImageChops.invert(picture).getbbox()), 20, "white")
    framed.quantize(128).save(HERE / name, optimize=True)


with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    folder = Path(scratch)
    sched(folder, "demo", ".")
    sched(folder, "report")
    sheet = sheet_with_moves(folder)
    subprocess.run(
        ["pdftoppm", "-png", "-r", "90", "-singlefile", sheet, folder / "sheet"], check=True
    )
    save_trimmed(folder / "sheet.png", "work-order.png")

    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    page.goto((folder / "report.html").as_uri())
    page.locator("#network .whole").screenshot(path=folder / "map.png")
    save_trimmed(folder / "map.png", "map.png")
