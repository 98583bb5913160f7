import gzip
import math
import re

import pytest

from gait_core.errors import UserError
from gait_io import read_recording
from gait_io.tables import source_lines

CLEAN = "time,shank_gyro_y,fsr_heel\n0.00,0.5,1\n0.01,-1.25,2\n"


def read(tmp_path, content):
    path = tmp_path / "walk.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        gzip.compress(CLEAN.encode(), mtime=0),
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        f"Gehversuch Müller\n\n{CLEAN}".encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n,,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , "),
        CLEAN.rstrip(),
        CLEAN.replace("-1.25", "−1.25"),
        "time,shank_gyro_y,fsr_heel\n(ms),°/s,V\n0,28.64789,1\n10,-71.61972,2\n".encode("cp1252"),
        CLEAN.replace("0.00,", "1970-01-01 01:00:00+01:00,").replace("0.01,", "00:00:00.010,"),
        CLEAN + "0.02,0.",
        CLEAN + "0.01,0,0\n",
        CLEAN.replace("time", "t").replace("0.01", "10"),
        '"Time (ms)", "Shank Gyro Y [deg/s]",FSR-Heel (mV)\n0,28.64789,1e3\n10,-71.61972,2000\n',
    ],
)
def test_ordinary_forms_of_a_table_read_alike(content, tmp_path):
    recording = read(tmp_path, content)
    assert list(recording.lead.stamps_ns) == [0, 10_000_000]
    assert list(recording.columns["shank_gyro_y"]) == pytest.approx([0.5, -1.25])
    assert list(recording.columns["fsr_heel"]) == [1, 2]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged or cut off"),
        (b"PK\x03\x04\0\0", "not text"),
        ("time,shank_gyro_y\n", "no samples"),
        (CLEAN.replace("time", "when"), "no `time` column"),
        ("time,ref_force\n0,1\n", "no sensor column"),
        (CLEAN.replace("fsr_heel", "Shank_gyro_y"), "two shank_gyro_y columns"),
        (CLEAN.replace("fsr_heel", "fsr_heel (lb)"), "unknown unit 'lb'"),
        (CLEAN + "0.005,0,0\n", "line 4: time runs backwards"),
        (CLEAN + "#DIV/0!,0,0\n", "line 4: time is '#DIV/0!'"),
        (CLEAN + "01/02/2026 12:00,0,0\n", "a stamp such as"),
        pytest.param(CLEAN + "1" * 200_000, "over 100000 characters", id="long line"),
        pytest.param("time" + ",a" * 3000 + "\n", "over 2000 columns", id="wide"),
        (CLEAN + ",0,0\n", "line 4: time is empty"),
        (CLEAN + "1e13,0,0\n", "does not settle its unit"),
        (CLEAN + "0.02,fast,0\n", "line 4: shank_gyro_y is 'fast'"),
        (CLEAN + "0.02,0\n0.03,0,0\n", "line 4: 2 cells under 3 titles"),
        (CLEAN + "0,02,0,5,1\n", "line 4: 5 cells"),
        (CLEAN.replace(",", ";") + "0.02;0;1,234\n", "fsr_heel is '1,234'"),
        (CLEAN.replace("0.01", "0.2"), "time (ms)"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(content, says, tmp_path):
    with pytest.raises(UserError, match=re.escape(says)):
        read(tmp_path, content)


@pytest.mark.parametrize("filler", [b"\n", b"0.02,0,0\n", b"# a comment\n"])
def test_a_gzip_file_that_unpacks_absurdly_far_is_refused_unparsed(filler, tmp_path):
    megabyte = gzip.compress(filler * (10**6 // len(filler)), mtime=0)
    with pytest.raises(UserError, match="unpacks to over"):
        read(tmp_path, gzip.compress(b"not even a header\0\n") + megabyte * 500)


def test_a_gzip_file_is_held_to_the_limit_on_lines_by_its_start(monkeypatch, tmp_path):
    monkeypatch.setattr(source_lines, "MAX_LINES", 20_000_000)
    rows = gzip.compress("".join(f"{n},0,0\n" for n in range(100_000)).encode(), 1)
    with pytest.raises(UserError, match="over 20000000 lines"):  # and not its damaged end
        read(tmp_path, rows * 220 + rows[:-20])


@pytest.mark.parametrize("separator", ";\t|")
def test_a_decimal_comma_long_after_decimal_points_is_not_guessed_at(separator, tmp_path):
    rows = [f"{n * 10};0.5" for n in range(256)] + ["2560;1,234"]
    with pytest.raises(UserError, match="line 258: shank_gyro_y is '1,234'"):
        read(tmp_path, "\n".join(["time_ms;shank_gyro_y", *rows, ""]).replace(";", separator))


def test_a_rate_that_no_gyro_gives_is_warned_of(tmp_path):
    assert "gyro_unit=deg/s" in read(tmp_path, CLEAN.replace("-1.25", "-250")).warnings[0]


def test_an_empty_cell_is_unknown_not_zero(tmp_path):
    assert math.isnan(read(tmp_path, CLEAN.replace("0.5", "")).columns["shank_gyro_y"][0])


def test_references_are_kept_from_the_streams(tmp_path):
    recording = read(tmp_path, "time,shank_gyro_y,ref_force,ref_mode,Notes\n0,1,700,level,hi\n")
    assert list(recording.columns) == ["shank_gyro_y"]
    assert list(recording.references["ref_force"]) == [700]
    assert recording.labels == {"ref_mode": ["level"]}
    assert recording.warnings == ("ignored columns: Notes",)


def test_accelerations_in_g_and_gaps_are_warned_of(tmp_path):
    rows = "".join(f"{time_s},0,1\n" for time_s in (0, 0.01, 0.02, 1.02))
    in_g, gap = read(tmp_path, f"time,shank_accel_x,shank_accel_z\n{rows}").warnings
    assert "are in g" in in_g
    assert "1 gap(s) of up to 1.00 s" in gap
