"""Checks a device before it is worn. It reads sensors, and never opens an output."""

import math
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from actuator_control.hardware.simulated_board import SimulatedBoard
from bringup.assembly.devices import claim_board, source_alone
from bringup.assembly.graph import sensor_nodes
from bringup.doctor import Finding
from bringup.doctor.board_checks import (
    examine_clocks,
    examine_release,
    examine_software_i2c,
    examine_supply,
)
from bringup.doctor.joint_checks import examine_encoders, examine_loads, examine_magnets
from bringup.doctor.speed_check import Stopwatch, examine_speed
from gait_core.board import Board, LinuxBoard, Pins
from gait_core.errors import UserError
from gait_core.matching import Match
from gait_core.profile import Profile
from gait_core.samples import GRAVITY_M_S2, NS_PER_S, Sample, imu_columns
from gait_core.screening import Screen
from gait_pipeline import Pipeline
from sensor_drivers.chips import IMUS
from sensor_drivers.chips.as5048b import As5048b
from sensor_drivers.chips.imu import ImuChip
from sensor_drivers.protocols import Source
from sensor_drivers.sources import ChipSource
from sensor_drivers.wiring import busiest_slot_s, check_wiring

_LISTEN_S = 1.0
_FIRST_SAMPLE_S = {"serial": 4.5}  # a board restarts when its port is opened
_LEAST_RATE_SHARE = 0.8
_GRAVITY_TOLERANCE = 0.08
_MAX_TILT_DEG = 35
_MAX_NOISE_RAD_S = 0.1
_MAX_BIAS_RAD_S = 0.1
_FASTER_I2C = "on a Pi's own bus, add dtparam=i2c_arm_baudrate={} to /boot/firmware/config.txt"
_LEAST_SPEED_SHARE = (
    0.4  # a transfer's time includes a system call, so no bus shows all of its speed
)
_MOST_OF_A_SLOT = 0.5  # the rest is for the estimators
_MOST_OFFSET_SHARE = 0.45


def examine(profile: Profile, sim: bool = False, root: Path = Path("/")) -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        try:  # setting its chips up again would stop a leg that somebody may be standing on
            claim_board(Path(folder) if sim else None).close()
        except UserError as error:
            yield Finding("FAIL", "board", str(error))
            return
        board = SimulatedBoard(profile, Path(folder)) if sim else LinuxBoard(root)
        methods = list(_caught("methods", partial(_methods, profile)))
        yield from methods
        checks: dict[str, Callable[[], Iterator[Finding]]] = {
            "wiring": partial(_wiring, profile, sim, root),
            "supply": partial(examine_supply, profile, sim, root),
        }
        reading_shares: list[float] = []  # of the time, for each node's sensors
        for node in sensor_nodes(profile):
            checks[node] = partial(_sensors, node, profile, sim, reading_shares.append)
        if profile.board.outputs and profile.header_pins():
            checks["pins"] = partial(examine_pins, profile, board, None if sim else root)
        if methods[0].verdict == "ok":
            checks["speed"] = lambda: examine_speed(profile, sum(reading_shares))
        for subject, check in checks.items():
            yield from _caught(subject, check)


def _caught(subject: str, check: Callable[[], Iterator[Finding]]) -> Iterator[Finding]:
    try:
        yield from check()
    except UserError as error:
        yield Finding("FAIL", subject, str(error))


def _methods(profile: Profile) -> Iterator[Finding]:
    tasks = ", ".join(model.card.task for model in Pipeline(profile).models) or "none"
    yield Finding("ok", "methods", f"each has the sensors that it needs; models: {tasks}")


def _wiring(profile: Profile, sim: bool, root: Path) -> Iterator[Finding]:
    for bus, share in check_wiring(profile).items():
        yield Finding("ok", bus, f"busy {share:.0%} of the time")
    if profile.sensors.source == "board":
        busy_s, slot_s = busiest_slot_s(profile)
        text = f"can take {1000 * busy_s:.1f} ms of the {1000 * slot_s:.3g} ms between two samples"
        if busy_s > _MOST_OF_A_SLOT * slot_s:
            mend = "so expect missed samples: lower the highest rate, or run with --processes"
            yield Finding("warn", "buses", f"{text}, {mend}")
        else:
            yield Finding("ok", "buses", text)
        yield from () if sim else examine_clocks(profile, root)


def _sensors(
    node: str, profile: Profile, sim: bool, note_share: Callable[[float], None]
) -> Iterator[Finding]:
    with closing(source_alone(profile, node, sim)) as source:
        heard = _listen(source, _FIRST_SAMPLE_S.get(node, 1.0), watch := Stopwatch())
        note_share(watch.each_s() * source.rate_hz)
        troubles = source.troubles()
    for trouble in troubles:
        yield Finding("FAIL" if trouble.failing else "warn", node, trouble.text)
    for number, bus in source.i2c_buses.items() if isinstance(source, ChipSource) else ():
        yield from _speed(f"I2C bus {number}", bus.timed_hz(), profile)
    for topic in sensor_nodes(profile)[node]:
        samples = heard[topic]
        if len(samples) < 2:
            if not any(trouble.failing for trouble in troubles):
                yield Finding("FAIL", topic, "gives no samples: check its wiring")
            elif node == "imu":
                yield from _address(topic, profile)
            continue
        chip = source.chips[topic].chip if isinstance(source, ChipSource) else None
        if isinstance(chip, ImuChip):
            yield from _identity(topic, chip)
        elif isinstance(chip, As5048b):
            yield from examine_magnets(profile.sensors.encoder.channels, chip.gains)
        wanted_hz = profile.sensors.imu.rate_hz if node == "serial" else source.rate_hz
        yield _rate(topic, samples, wanted_hz)
        if topic.startswith("imu/"):
            yield from _at_rest(topic, samples, profile)
        elif topic == "encoder":
            yield from examine_encoders(profile.sensors.encoder, samples)
        elif topic == "load":
            yield from examine_loads(profile.sensors.load, samples)
        else:
            means = (
                f"{c} {np.mean([s.values[c] for s in samples]):.3g}" for c in samples[0].values
            )
            yield Finding("ok", topic, f"reads {', '.join(means)}")


def _speed(bus: str, timed_hz: float, profile: Profile) -> Iterator[Finding]:
    set_hz = profile.board.i2c_hz
    if timed_hz >= _LEAST_SPEED_SHARE * set_hz:
        return
    text = f"is timed at {timed_hz / 1000:.0f} kHz, where board.i2c_hz has {set_hz / 1000:g}"
    board = profile.board.model_copy(update={"i2c_hz": round(timed_hz)})
    try:
        share = check_wiring(profile.model_copy(update={"board": board}))[bus]
    except UserError as error:
        yield Finding("FAIL", bus, f"{text}, and {error} ({_FASTER_I2C.format(set_hz)})")
    else:
        text += f", so it is busy {share:.0%} of the time, which will do"
        yield Finding("warn", bus, f"{text}: {_FASTER_I2C.format(set_hz)}")


def _address(topic: str, profile: Profile) -> Iterator[Finding]:
    imu = getattr(profile.sensors.imu, topic.removeprefix("imu/"))
    if (usual := IMUS[imu.chip].ADDRESSES) and imu.address not in usual:
        choices = " or ".join(f"0x{address:02X}" for address in usual)
        yield Finding(
            "warn", topic, f"{imu.chip} answers at {choices}: set its address to one of those"
        )


def _identity(topic: str, chip: ImuChip) -> Iterator[Finding]:
    if chip.seen_id in chip.IDS:
        yield Finding("ok", topic, f"is {'a' if chip.identity[0] == 'B' else 'an'} {chip.identity}")
    else:
        yield Finding("warn", topic, f"is an {chip.identity}: turn it 90° to check its scale")
    (gyro_hz, accel_hz), (gyro_s, accel_s) = chip.bandwidths_hz(), chip.delays_s()
    yield Finding(
        "ok",
        topic,
        f"filters its gyro to {gyro_hz:.0f} Hz and its accelerometer to {accel_hz:.0f} Hz, which "
        f"delays them by about {1000 * gyro_s:.0f} and {1000 * accel_s:.0f} ms",
    )


def _listen(source: Source, first_sample_s: float, watch: Stopwatch) -> dict[str, list[Sample]]:
    heard: dict[str, list[Sample]] = defaultdict(list)
    due_s = time.monotonic()
    end_s = due_s + first_sample_s
    while time.monotonic() < end_s:
        with watch.lap():
            samples = source.poll(time.monotonic_ns())
        for topic, sample in samples:
            end_s = end_s if heard else time.monotonic() + _LISTEN_S
            heard[topic].append(sample)
        due_s = max(due_s + 1 / source.rate_hz, time.monotonic())
        time.sleep(max(due_s - time.monotonic(), 0))
    return heard


def _rate(topic: str, samples: list[Sample], wanted_hz: float) -> Finding:
    # The median, since one pause of this computer says nothing about the sensor.
    rate_hz = NS_PER_S / np.median(np.diff([sample.stamp_ns for sample in samples]))
    if rate_hz < _LEAST_RATE_SHARE * wanted_hz:
        return Finding(
            "FAIL",
            topic,
            f"gives {rate_hz:.0f} of {wanted_hz:g} Hz: lower its rate_hz, or speed up its bus",
        )
    return Finding("ok", topic, f"gives {rate_hz:.0f} Hz")


def _at_rest(topic: str, samples: list[Sample], profile: Profile) -> Iterator[Finding]:
    screen, columns = Screen(profile.calibration), imu_columns(topic.removeprefix("imu/"))
    frames = [screen.frame(Match(sample.stamp_ns, {topic: sample})) for sample in samples]
    axes = np.array([[frame.values.get(column, 0.0) for column in columns] for frame in frames])
    mean = axes.mean(axis=0)
    gravity, bias, noise = (
        np.linalg.norm(mean[3:]),
        np.abs(mean[:3]).max(),
        axes[:, :3].std(axis=0).max(),
    )
    tilt_deg = math.degrees(math.atan2(math.hypot(mean[3], mean[4]), mean[5]))
    for good, text, mend in (
        (
            abs(gravity / GRAVITY_M_S2 - 1) < _GRAVITY_TOLERANCE,
            f"feels {gravity:.2f} m/s² of gravity",
            "measure its offsets with `gaitloop doctor --offsets`"
            if abs(gravity / GRAVITY_M_S2 - 1) < _MOST_OFFSET_SHARE
            else "check that the profile names the right chip, and keep it still",
        ),
        (
            tilt_deg < _MAX_TILT_DEG,
            f"has its z axis {tilt_deg:.0f}° from up",
            "stand the leg up, then set its axes or run `gaitloop calibrate`",
        ),
        (
            0 < noise < _MAX_NOISE_RAD_S,
            f"has a gyro with {noise:.3f} rad/s of noise",
            "keep it still, and check its supply",
        ),
        (
            bias < _MAX_BIAS_RAD_S,
            f"has a gyro with {bias:.3f} rad/s of bias",
            "run `gaitloop calibrate`",
        ),
    ):
        yield Finding("ok", topic, text) if good else Finding("FAIL", topic, f"{text}: {mend}")


def examine_pins(profile: Profile, board: Board, root: Path | None) -> Iterator[Finding]:
    """`root` is where /sys is, or None for a simulated board."""
    pins = Pins(board, profile.board.kind)
    yield Finding("ok", "board", f"is a {pins.kind}")

    def check(name: str, pin: int) -> Iterator[Finding]:
        if name == "valve":
            number, channel = pins.find_pwm(pin)
            place, device = (
                f"pwmchip{number} channel {channel}",
                f"sys/class/pwm/pwmchip{number}/export",
            )
        else:
            device, line = pins.find_line(pin)
            place = f"{device} line {line}"
        if root is None or os.access(root / device.lstrip("/"), os.W_OK):
            yield Finding("ok", name, f"pin {pin} is {place}")
        else:
            yield Finding(
                "FAIL",
                name,
                f"{place} cannot be written: add this user to the group that owns the device, and "
                "log in again",
            )

    for name, pin in profile.header_pins().items():
        yield from _caught(name, partial(check, name, pin))
    if root is not None and pins.kind != "coral":
        yield from examine_software_i2c(profile, root)
    if root is not None and profile.ankle.strategy != "none":
        yield from examine_release(profile, pins.kind, root)
