"""Makers' exports, in the layouts of their manuals and public samples."""

import numpy as np
import pytest

from exports import DEG, ROWS, TIME_S, G, assert_is_walk, export, imu, read, said
from gait_core.errors import UserError

ALL = np.arange(ROWS)
XSENS = "Gyr_X,Gyr_Y,Gyr_Z,Acc_X,Acc_Y,Acc_Z"
X_IO = ",".join(
    f"{kind} {letter} ({unit})"
    for kind, unit in (("Gyroscope", "deg/s"), ("Accelerometer", "g"))
    for letter in "XYZ"
)


def dot(folder, tag, segment="shank", first=0, status="Synced", start_us=2**32 - 60_000):
    values = imu(segment, DEG)[first:]
    values[0] = 0
    notes = f"sep=,\nDeviceTag:,{tag}\nSyncStatus:,{status}\nOutputRate:,100Hz\n\n"
    return export(
        folder / f"{tag}_D422CD00{first:04}_20260101_120000.csv",
        f"{notes}PacketCounter,SampleTimeFine,{XSENS},",
        ALL[first:] - first,
        (start_us + ALL[first:] * 10_000) % 2**32,
        values,
        line="{}, " * 8,
    )


def test_movella_dot_files_line_up_by_their_clock_across_its_wrap(tmp_path):
    shin, thigh = dot(tmp_path, "R shin"), dot(tmp_path, "R thigh", "thigh", 12)
    dot(tmp_path, "L thigh", "foot")
    for arguments in ((shin,), (shin, thigh), (shin, "shank=shin", "thigh=R thigh")):
        assert_is_walk(recording := read(*arguments), rows=slice(1, None))
        assert_is_walk(recording, "thigh", slice(13, None))


def test_one_movella_dot_is_the_shank_whatever_is_beside_it(tmp_path):
    first, _ = dot(tmp_path, "A"), dot(tmp_path, "B", "thigh")
    recording = read(first)
    assert list(recording.streams) == ["imu/shank"]
    assert_is_walk(recording, rows=slice(1, None))
    assert "--map shank=A --map thigh=B" in said(recording)


def test_movella_dots_that_were_not_synchronised_are_not_joined_unsaid(tmp_path):
    shin, thigh = (dot(tmp_path, s, s, status="Un-synced") for s in ("shank", "thigh"))
    assert list(read(shin).streams) == ["imu/shank"]
    assert "not synchronised" in said(read(shin, thigh))


def test_a_movella_dot_export_without_rates_says_how_to_get_them(tmp_path):
    header = "DeviceTag:,A\nPacketCounter,SampleTimeFine,FreeAcc_X,FreeAcc_Y,FreeAcc_Z"
    with pytest.raises(UserError, match=r"no gyro.*angular velocity"):
        read(export(tmp_path / "a.csv", header, ALL, ALL * 16_667, imu()[:, 3:]))


def test_older_mt_manager(tmp_path):
    header = "// Start Time: 0\n// Sample rate: 100.0Hz\n// Scenario: 5.9\nCounter," + XSENS + ","
    rows = np.delete(ALL, 300)
    path = tmp_path / "MT_00300102_000.txt"
    export(path, header.replace(",", "\t"), (rows + 65_000) % 2**16, imu()[rows], line="{}\t" * 7)
    assert_is_walk(read(path), rows=rows)


def test_mt_manager_is_read_alike_when_its_format_is_named(tmp_path):
    header = f"// DeviceId: 0A\nPacketCounter,SampleTimeFine,{XSENS}"
    path = export(tmp_path / "a.txt", header, ALL + 5, ALL * 100, imu())
    assert_is_walk(read(path, "shank=0A"))
    assert_is_walk(read(path, "shank=0A", "format=xsens"))
    with pytest.raises(UserError, match="no format 'xsnes': choose from xsens, apdm"):
        read(path, "format=xsnes")


@pytest.mark.parametrize("separator", ",\t;")
def test_shimmer_prefers_its_wide_range_accelerometer(separator, tmp_path):
    names = [f"{kind}_{letter}" for kind in ("Accel_LN", "Gyro", "Accel_WR") for letter in "XYZ"]
    titles = "".join(f"Shimmer_0A01_{name}_CAL," for name in ("Timestamp_Unix", *names))
    units = "ms," + "m/(s^2)," * 3 + "deg/s," * 3 + "m/(s^2)," * 3
    header = f'"sep=,"\n{titles}\n{units}'.replace(",", separator)
    columns = 1.7e12 + ALL * 10, imu()[:, 3:].clip(-9, 9), imu("shank", DEG)
    path = export(tmp_path / "a.csv", header, *columns, line=f"{{}}{separator}" * 10)
    assert_is_walk(read(path), start_s=1.7e9)


@pytest.mark.parametrize(("title", "per_s"), [("Time (s)", 1), ("Timestamp (us)", 1e6)])
def test_x_io(title, per_s, tmp_path):
    values = imu("shank", DEG, G)
    assert_is_walk(read(export(tmp_path / "a.csv", f"{title},{X_IO}", TIME_S * per_s, values)))


def test_the_first_x_imu_counts_other_packets_too_and_keeps_its_rate_beside_it(tmp_path):
    path = tmp_path / "00033_CalInertialAndMag.csv"
    export(path, f"Packet number,{X_IO}", ALL * 4 // 3, imu("shank", DEG, G))
    assert_is_walk(read(path, "rate_hz=100"))
    with pytest.raises(UserError, match=r"_Registers\.csv beside it.*rate_hz=256$"):
        read(path)
    (tmp_path / "00033_Registers.csv").write_text("70,69,8,NaN,InertialAndMagneticDataRate\n")
    assert read(path).lead.stamps_ns[128] == 10**9


@pytest.mark.parametrize("android", [True, False])
def test_a_phyphox_folder(android, tmp_path):
    for name, title, unit, values in (
        ("Gyroscope", "Gyroscope", "rad/s", imu()[:, :3]),
        ("Accelerometer", "Acceleration", "m/s^2", imu()[:, 3:]),
        ("Linear Acceleration", "Linear Acceleration", "m/s^2", imu()[:, :3]),
        ("Gravity", "Gravity", "m/s^2", imu("thigh")[:, 3:]),
    ):
        axes = (f"{title} {a}" if android else a.upper() for a in "xyz")
        header = ",".join(['"Time (s)"', *(f'"{axis} ({unit})"' for axis in axes)])
        export(tmp_path / f"{name}.csv", header, TIME_S, values)
    assert_is_walk(read(tmp_path))
    assert_is_walk(read(tmp_path / "Gyroscope.csv"))


def test_opensense(tmp_path):
    header = "DataRate=100.000000\nDataType=Vec3\nversion=3\nendheader\ntime\tfemur_r\ttibia_r_imu"
    for name, axes in (("angular_velocity", slice(3)), ("linear_accelerations", slice(3, 6))):
        columns = TIME_S, imu("thigh")[:, axes], imu()[:, axes]
        path = export(tmp_path / f"t_{name}.sto", header, *columns, line="{}" + "\t{},{},{}" * 2)
    assert_is_walk(recording := read(path))
    assert_is_walk(recording, "thigh")
    assert_is_walk(read(path, "shank=femur"), of="thigh")


def test_an_opensense_time_need_not_come_first(tmp_path):
    path, header = tmp_path / "angular_velocity.sto", "DataType=Vec3\nendheader\ntibia_r\ttime"
    export(path, header, imu()[:, :3], TIME_S, line="{},{},{}\t{}")
    assert read(path).columns["shank_gyro_y"] == pytest.approx(imu()[:, 1], abs=1e-5)
