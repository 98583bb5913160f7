import numpy as np
import pytest

from bringup.profiles import load_profile
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_training.evaluation.intent import Confusion
from intent_classifier.stumble.lstm import Debounce, LstmDetector
from trial_tools.trials.processing import process


def test_the_published_counts_give_the_published_percentages():
    percents = Confusion(caught=145, missed=42, false=34, quiet=666).percents()
    assert [round(value, 1) for value in percents.values()] == [91.4, 77.5, 81.0, 4.9, 79.2]


def test_a_confusion_matrix_counts_each_cell():
    assert Confusion.of([1] * 3 + [0] * 7, [1, 0, 0, 1, 1, 1, 0, 0, 0, 0]) == Confusion(1, 2, 3, 4)


@pytest.mark.parametrize(
    ("hits", "on"),
    [
        ("1111", "0001"),
        ("1010101", "0000001"),  # a single miss costs nothing
        ("11100111", "00000011"),
        ("111111110000000", "000111111111110"),  # the count stops at 6
    ],
)
def test_debounce(hits, on):
    debounce = Debounce()
    assert "".join(str(int(debounce.update(0.81 if hit == "1" else 0.8))) for hit in hits) == on


def test_the_lstm_sees_every_second_sample_for_a_third_of_a_second_and_waits_five_seconds():
    class AlwaysSure:
        def run(self, window):
            self.window = window
            return [0.0, 1.0], []

    model = AlwaysSure()
    detector = LstmDetector(Profile(), model)
    stumbles = [
        detector.update(Frame(n * 16_666_667, dict.fromkeys(detector.needs, n)), None).stumble
        for n in range(310)
    ]
    assert np.reshape(model.window, (11, 12))[:, 0] == pytest.approx(range(289, 310, 2))
    assert stumbles.index(True) == 303


def test_pca_stands_then_decides_once_a_stride(walk):
    rows = list(process(walk, load_profile("knee", ["intent.mode=pca"])))
    assert rows[100].intent.mode == rows[-1].intent.mode == "stand"
    verdicts = {row.intent.mode_probabilities for row in rows[400:700]}
    assert 2 <= len(verdicts) <= 4
    assert all(sum(verdict) == pytest.approx(1) for verdict in verdicts)
