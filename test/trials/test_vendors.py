import re

import numpy as np
import openpyxl
import pytest

from gait_core.errors import UserError
from gait_core.profile import build_profile
from gait_io import SensorMap, read_recording
from gait_io.sources import group_trials
from tables import assert_same
from trial_tools.trials.processing import process
from trial_tools.wearers.calibration import calibrate

XSENS = "// DeviceId: {}\nPacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z\n"
# Each holds a gyro y of 1 rad/s and an acceleration z of 1 g, twice, 20 ms apart.
SAMPLES = {
    "xsens": (
        XSENS.format("AB12")
        + "65535\t100\t0\t0\t9.80665\t0\t1\t0\n0\t300\t0\t0\t9.80665\t0\t1\t0\n",
        "shank=b12",
    ),
    "apdm": (
        "Time,L/Acceleration/Z,L/Angular Velocity/Y\ns,g,deg/s\n"
        "0,1,57.29578\n0.02,1,57.29578\n0.04,1",
        "shank=L",
    ),
    "apdm 7": (
        "Format=7,57,,,Leg,,\nTime,Accelerometer,,,Gyroscope,,\n,X,Y,Z,X,Y,Z\n"
        "1550879504000000,0,0,9.80665,0,1,0\n1550879504020000,0,0,9.80665,0,1,0\n",
        "shank=Leg",
    ),
    "hugadb": (
        "#Date\nacc_rf_x\tacc_rs_z\tgyro_rs_y\n0\t16384\t939\n0\t16384\t939\n",
        "shank=rs rate_hz=50",
    ),
    "knee log": (
        "frequency,duration,date,time\n480,1,a,b\ntime,g1_y,g2_y,a2_z,stumble,error\n0,0,57.29578,1,0,no\n0.02,0,57.29578,1,1,no\n",
        "",
    ),
    "sketch": (
        "Hello\n"
        + "".join(f"A Acc: 0, 0, 1.0 | Gyro: 0, 57.29578, 0 || Time: {ms} ms\n" for ms in (0, 20))
        + "A Acc: 0,",
        "shank=A",
    ),
}


def read(path, pairs="", *more):
    return read_recording(
        path, *more, sensor_map=SensorMap(pairs.split() if isinstance(pairs, str) else pairs)
    )


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_comes_out_in_si(name, tmp_path):
    (tmp_path / "f.txt").write_text(SAMPLES[name][0])
    recording = read(tmp_path / "f.txt", SAMPLES[name][1])
    assert list(recording.lead.stamps_ns) == [0, 20_000_000]
    rate_rad_s = 1.0002831 if name == "hugadb" else 1  # the nearest whole count
    assert list(recording.columns["shank_gyro_y"]) == pytest.approx([rate_rad_s] * 2)
    assert list(recording.columns["shank_accel_z"]) == pytest.approx([9.80665] * 2)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_that_is_named_reads_as_when_it_is_recognised(name, tmp_path):
    text, pairs = SAMPLES[name]
    (path := tmp_path / "f.txt").write_text(text)
    known_as = {"apdm 7": "apdm", "knee log": "knee_log", "sketch": "sketch_log"}.get(name, name)
    assert_same(read(path, f"{pairs} format={known_as}"), read(path, pairs))


@pytest.mark.parametrize("name", ["apdm 7", "knee log"])
def test_any_makers_table_survives_semicolons_and_decimal_commas(name, tmp_path):
    text, pairs = SAMPLES[name]
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "b.csv").write_text(text.replace(",", ";").replace(".", ","))
    assert_same(read(tmp_path / "b.csv", pairs), read(tmp_path / "a.csv", pairs))


def test_a_sketch_may_give_each_sensor_a_line_of_its_own(tmp_path):
    lines = (
        f"{name} Acc: 0, 0, 1.0 | Gyro: 0, {rate}, 0 || Time: {ms} ms\n"
        for ms in range(0, 400, 10)
        for name, rate in (("A", 57.29578), ("B", -57.29578))
    )
    (tmp_path / "f.txt").write_text("".join(lines))
    columns = read(tmp_path / "f.txt", "shank=A thigh=B").columns
    assert list(columns["shank_gyro_y"]) == pytest.approx([1] * 40)
    assert list(columns["thigh_gyro_y"]) == pytest.approx([-1] * 40)


def test_hugadb_takes_no_unit_and_its_counts_of_emg_are_not_taken_for_volts(tmp_path):
    (tmp_path / "f.txt").write_text("acc_rf_x\tgyro_rf_y\tEMG_r\n0\t939\t125\n0\t939\t126\n")
    assert list(read(tmp_path / "f.txt", "shank=rf").streams) == ["imu/shank"]
    with pytest.raises(UserError, match="fixes its units"):
        read(tmp_path / "f.txt", "shank=rf gyro_unit=deg/s")


def test_the_knee_log_needs_no_map_and_its_button_is_the_marker(tmp_path):
    (tmp_path / "f.csv").write_text(SAMPLES["knee log"][0])
    recording = read(tmp_path / "f.csv", ["shank_axes=-y x z"])
    assert list(recording.streams) == ["imu/shank", "imu/thigh", "marker"]
    assert list(recording.columns["shank_gyro_x"]) == pytest.approx([-1, -1])


def test_xsens_files_of_one_trial_line_up_by_their_counter_across_its_wrap(tmp_path):
    for device, counters in (("A1", (65534, 65535, 0, 2)), ("B2", (0, 1))):
        rows = "".join(f"{counter}\t\t0\t0\t9.8\t0\t1\t0\n" for counter in counters)
        (tmp_path / f"MT_7_{device}.txt").write_text(XSENS.format(device) + rows)
    (tmp_path / "map.yaml").write_text("shank: A1\nfoot: B2\nrate_hz: 100")
    streams = read(tmp_path / "MT_7_A1.txt", [str(tmp_path / "map.yaml")]).streams
    assert [list(stream.stamps_ns // 10**6) for stream in streams.values()] == [
        [0, 10, 20, 40],
        [20, 30],
    ]
    for pairs, says in (
        ("shank=A1", "--map rate_hz=100"),
        ("rate_hz=100 shank=C3", "choose from A1, B2"),
        ("shnak=A1", "did you mean shank"),
    ):
        with pytest.raises(UserError, match=re.escape(says)):
            read(tmp_path / "MT_7_A1.txt", pairs)
    with pytest.raises(UserError, match="sensors A1, B2: say which is where, as in --map shank=A1"):
        read(tmp_path / "MT_7_A1.txt", "rate_hz=100", tmp_path / "MT_7_B2.txt")


def test_opensim_joins_gyro_accelerometer_and_force_files(tmp_path):
    for kind, values in (("Gyro", "0\t1\t0"), ("Accel", "0\t0\t9.8")):
        header = "PathFileType\t4\nUnits\nm\nFrame#\tTime\ttibia_r\t\t\n\t\tX1\tY1\tZ1\n\n"
        (tmp_path / f"t_{kind}.trc").write_text(f"{header}1\t0\t{values}\n2\t0.01\t{values}\n")
    (tmp_path / "t_GRF.mot").write_text("t\nendheader\ntime\trFy\n0\t100\n0.02\t300\n")
    recording = read(tmp_path / "t_Gyro.trc", "shank=tibia ref_force=rFy")
    assert [recording.columns[c][0] for c in ("shank_gyro_y", "shank_accel_z")] == [1, 9.8]
    assert list(recording.references["ref_force"]) == [100, 200]
    with pytest.raises(UserError, match=r"t_GRF\.mot has the signals time, rFy"):
        read(tmp_path / "t_Gyro.trc", "shank=tibia ref_force=Fz")
    files = [tmp_path / f"t_{end}" for end in ("Accel.trc", "Gyro.trc", "GRF.mot")]
    (trial,) = group_trials(files, SensorMap(["shank=tibia", "ref_force=rFy"]))
    assert trial[0] == files[1]
    assert sorted(trial) == sorted(files)
    (tmp_path / "t_Gyro.trc").rename(markers := tmp_path / "t_markers.trc")
    with pytest.raises(UserError, match="end its name in _Gyro or _Accel"):
        read(markers)


def test_a_workbook_reads_as_its_table_and_two_sheets_are_not_guessed_between(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Trial, the first"], [], ["Time (ms)", "shank_gyro_y"], [0, 0.5], [10, None]):
        book.active.append(row)
    book.save(tmp_path / "w.xlsx")
    assert np.array_equal(
        read(tmp_path / "w.xlsx").columns["shank_gyro_y"], [0.5, np.nan], equal_nan=True
    )
    book.copy_worksheet(book.active)
    book.save(tmp_path / "w.xlsx")
    with pytest.raises(UserError, match="several sheets"):
        read(tmp_path / "w.xlsx")


@pytest.fixture
def vendor_files(recordings):
    return recordings.with_name("vendor_files")


@pytest.mark.parametrize(
    ("name", "pairs", "samples", "rate_hz"),
    [
        ("apdm/apdm_format7.csv", ["shank=Right Ankle"], 3, 128),
        ("apdm/imuData01.csv", "shank=Middle", 1024, 128),
        ("hugadb/HuGaDB_v2_various_01_04.txt", "shank=rs thigh=rt emg_right=EMG_r", 4427, 58.8),
        ("microcontroller/LOG10.TXT", "shank=MPU2 ref_ankle_angle=Angle", 2999, 100),
        ("ros1/test2.bag", "shank=/imu/data", 3061, 50),
        ("ros2_sqlite", "shank=/imu", 1565, 25),
        ("xsens_dialects/MT46_01-000_00B42D4D.txt", "shank=2D4D", 5, 100),
        (
            "xsens_dialects/MT2022_ACC_GYRO_ROT_MAT_SPACE_00B42D4B.txt",
            "shank=2D4B rate_hz=100",
            5,
            100,
        ),
        (
            "xsens_dialects/MT2022_ACC_GYRO_ROT_MAT_SEMICOLON_00B42D4B.txt",
            "shank=2D4B rate_hz=100",
            5,
            100,
        ),
        (
            "xsens_dialects/MT2022_ACC_GYRO_ROT_ALL_TAB_NAN_00B42D4B.txt",
            "shank=2D4B rate_hz=100",
            5,
            100,
        ),
        ("xsens_dialects/MT_01200454_000-000_00B40DE4.txt", "shank=0DE4 rate_hz=100", 4, 100),
    ],
)
def test_real_files(name, pairs, samples, rate_hz, vendor_files):
    stamps_ns = read(vendor_files / name, pairs).lead.stamps_ns
    assert len(stamps_ns) == samples
    assert 1e9 / np.median(np.diff(stamps_ns)) == pytest.approx(rate_hz, rel=0.01)
    if name.startswith(("ros", "xsens_dialects/MT46")):  # which have one sensor, and its times
        assert list(read(vendor_files / name).lead.stamps_ns) == list(stamps_ns)
    else:
        with pytest.raises(UserError, match="--map"):
            read(vendor_files / name)


@pytest.mark.parametrize("name", ["MT2022_ACC_00B42D4B.txt", "MT_012005D6_009-001_00B4227D.txt"])
def test_a_real_file_with_no_gyro_says_so(name, vendor_files):
    with pytest.raises(UserError, match="no gyro"):
        read(vendor_files / "xsens_dialects" / name)


@pytest.mark.parametrize(
    ("name", "pairs", "twin"),
    [
        (
            "xsens_walk/MT_012000E0_000-000_00B47795.txt",
            "shank=47795 foot=47793 rate_hz=100",
            "stroke/s01_1_right",
        ),
        (
            "opensim/OpenSim_Sub02_EMGBaseline_Gyro.trc",
            "shank=tibia_r thigh=femur_r",
            "treadmill/s02_normal_b_right",
        ),
        (
            "spreadsheet/JXL_trip_trial3.xlsx",
            "shank=r.ankle thigh=r.thigh",
            "trips/s1_trip_4_right",
        ),
    ],
)
@pytest.mark.sweep_except(twin="trips/s1_trip_4_right")
def test_once_calibrated_a_real_file_has_its_twins_heel_strikes(
    name, pairs, twin, vendor_files, recordings
):
    def strikes_s(recording, calibration):
        rows = process(recording, build_profile({"calibration": calibration}))
        return np.array(
            [e.occurred_ns / 1e9 for row in rows for e in row.events if e.kind == "heel_strike"]
        )

    raw = read(vendor_files / name, pairs)
    ours = strikes_s(raw, calibrate(raw, name)[0])
    theirs = strikes_s(read_recording(recordings / f"{twin}.csv.gz"), {})
    assert len(ours) == pytest.approx(len(theirs), abs=1)
    apart_s = np.abs(ours[:, None] - theirs).min(axis=0)
    assert np.median(apart_s) <= 0.01
    assert np.sum(apart_s > 0.03) <= max(0.05 * len(apart_s), 1)  # as the landing after a trip


@pytest.mark.parametrize(
    "save",
    [
        str.lower,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(",", ", "),
    ],
)
def test_an_apdm_export_reads_the_same_after_a_spreadsheet(save, tmp_path):
    text = "Time,Leg/Gyroscope/Y,Leg/Acceleration/Z\ns,rad/s,m/s^2\n0,0.5,9.75\n0.01,-1.25,9.5\n"
    (tmp_path / "a.csv").write_text(save(text))
    columns = read_recording(tmp_path / "a.csv", sensor_map=SensorMap(["shank=leg"])).columns
    assert {name: list(values) for name, values in columns.items()} == {
        "shank_gyro_y": [0.5, -1.25],
        "shank_accel_z": [9.75, 9.5],
    }


def test_raw_counts_with_a_thousands_point_and_an_empty_map_entry_are_refused(tmp_path):
    (tmp_path / "a.txt").write_text("acc_rf_x\tgyro_rf_y\n-8.144\t3\n")
    with pytest.raises(UserError, match="acc_rf_x is not in whole counts"):
        read_recording(tmp_path / "a.txt", sensor_map=SensorMap(["shank=rf"]))
    with pytest.raises(UserError, match="gives shank no value"):
        SensorMap(["shank="])
