"""Films the live page while the simulated prosthetic leg walks and stumbles. It needs Chromium."""

import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import gaitloop
from actuator_control.control import ActuatorControl
from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT
from gait_pipeline import Pipeline
from gait_views.live.noticeboard import Noticeboard
from gait_views.live.server import serving
from trial_tools.simulator import Walker
from trial_tools.trials.processing import frames

SAMPLES_A_FRAME = 6
BEFORE_S, AFTER_S = 3.2, 1.8  # the second stumble

profile, walker = gaitloop.load_profile("knee"), Walker("stumbles", leg="prosthetic")
pipeline, armed = Pipeline(profile), ActuatorControl(profile, arm=True)
board, stumble_s, pictures = Noticeboard(), sorted(walker.motion.stumbles_s)[1], []
board.start("A simulated prosthetic leg")
with (
    serving(board.as_json, 0) as address,
    sync_playwright() as playwright,
    playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
):
    page = browser.new_page(viewport={"width": 1100, "height": 570})
    page.goto(address)
    for number, frame in enumerate(frames(walker.record(), profile)):
        row = pipeline.update(frame)
        board.take(INTENT, row.intent)
        board.take(ACTUATOR_STATE, armed.update(frame, row.gait, row.intent))
        board.take(GAIT_STATE, row.gait)
        if -BEFORE_S < frame.time_s - stumble_s < AFTER_S and not number % SAMPLES_A_FRAME:
            board.draw()
            # Filming is slower than the walk, so the page is told what to show, and when.
            page.evaluate(
                f"window.show_ ??= show; show = () => null; show_({board.as_json().decode()})"
            )
            pictures.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))

width, height = pictures[0].size
strip = Image.new("RGB", (width, height * len(pictures[::8])))  # so that it has every colour
for number, picture in enumerate(pictures[::8]):
    strip.paste(picture, (0, height * number))
palette = strip.quantize(48, Image.Quantize.MAXCOVERAGE)
first, *rest = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in pictures)
path = Path(__file__).with_name("walking.gif")
first.save(path, save_all=True, append_images=rest, duration=10 * SAMPLES_A_FRAME, loop=0)
