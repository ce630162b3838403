"""Regenerates the README's pictures from the demo. Needs Chromium and Poppler's pdftoppm."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops, ImageOps
from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent


def sched(folder, *arguments):
    subprocess.run([sys.executable, "-m", "scheduler", *arguments], cwd=folder, check=True)


def save_trimmed(source, name):
    picture = Image.open(source).convert("RGB")
    framed = ImageOps.expand(picture.crop(ImageChops.invert(picture).getbbox()), 20, "white")
    framed.quantize(128).save(HERE / name, optimize=True)


with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    folder = Path(scratch)
    sched(folder, "demo", ".")
    sched(folder, "report")
    # The second day has moves, where the first only installs.
    sched(folder, "today", "--date", "tomorrow")
    sheet = max(folder.glob("orders/*/North.pdf"))
    subprocess.run(
        ["pdftoppm", "-png", "-r", "90", "-singlefile", sheet, folder / "sheet"], check=True
    )
    save_trimmed(folder / "sheet.png", "work-order.png")

    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    page.goto((folder / "report.html").as_uri())
    page.locator("#network .whole").screenshot(path=folder / "map.png")
    save_trimmed(folder / "map.png", "map.png")
