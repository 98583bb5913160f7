import numpy as np
import pytest

from gait_core.states import Event, EventKind
from trial_tools.studies.scoring import EventScore, contacts, gait_percent, percent_errors


def test_contact_ignores_a_brush_and_a_brief_unloading():
    force_n = np.repeat([0, 99, 0, 600, 0, 600, 0], [50, 20, 30, 30, 10, 30, 50])
    strikes_s, toe_offs_s = contacts(np.arange(len(force_n)) / 100, force_n)
    assert (list(strikes_s), list(toe_offs_s)) == ([1.0], [1.7])


def test_percent_error_is_circular_and_an_empty_cell_counts_25():
    truth = gait_percent(np.array([0, 1.02, 2, 2.5, 3.5]), np.array([1.0, 3.0]))
    errors = percent_errors(np.array([5, 99, 53, np.nan, 5]), truth)
    assert list(errors) == pytest.approx([2, 3, 25])


def test_events_match_once_within_150_ms_from_the_start_of_scoring():
    events = [
        Event(EventKind.TOE_OFF, ms * 10**6, (ms + 30) * 10**6) for ms in (0, 990, 1100, 2200, 3020)
    ]
    score = EventScore()
    score.add(events, np.array([0.5, 1, 2, 3]), from_s=1)
    assert score.errors_s == pytest.approx([0.01, 0.02])
    assert score.delays_s == pytest.approx([0.02, 0.05])
    assert (score.missed, score.false) == (1, 2)
