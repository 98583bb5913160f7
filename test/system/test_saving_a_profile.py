import shutil

from gait_estimation.model_files import SHIPPED_MODELS


def test_a_saved_profile_finds_its_model_from_any_folder(gaitloop, steady_table, tmp_path):
    shutil.copy(SHIPPED_MODELS / "gait.onnx", tmp_path / "m.onnx")
    leg = gaitloop.start("run", "--profile", "knee", "--sim", "--model", "m.onnx", "--out", "trial")
    leg.pids(tmp_path / "trial")
    for name in ("saving", "using"):
        (tmp_path / name).mkdir()
    gaitloop.folder = tmp_path / "saving"
    gaitloop("set", "--save", "tuned.yaml")
    leg.stop()
    gaitloop.folder = tmp_path / "using"
    gaitloop("analyze", steady_table, "--profile", "../saving/tuned.yaml", "--out", "desk")
    assert str(tmp_path / "m.onnx") in (tmp_path / "saving/tuned.yaml").read_text()
