"""Photographs the top of the demo's report. It needs Chromium, and an idle computer."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

WINDOW = {"width": 1200, "height": 1145}  # down to the knee's angle

with TemporaryDirectory() as folder:
    trial = Path(folder, "demo")
    subprocess.run([Path(sys.executable).with_name("gaitloop"), "demo", "--out", trial], check=True)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        page = browser.new_page(viewport=WINDOW)
        page.goto((trial / "report.html").as_uri())
        page.wait_for_selector(".scatterlayer .trace", state="attached")
        page.screenshot(path=Path(__file__).with_suffix(".png"))
