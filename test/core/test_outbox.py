import math
from types import SimpleNamespace

import pytest

from gait_core.ros import outbox as module
from gait_core.ros.outbox import Outbox, Outlet


class Listeners:
    def __init__(self):
        self.count, self.heard, self.recorded, self.handle = 0, [], [], self
        self.publish = self.heard.append

    def get_subscription_count(self):
        return self.count


@pytest.fixture
def sending(monkeypatch):
    """Sends 0, 1, 2 and so on at 100 Hz, and gives how many are still held after each."""
    clock, listeners, outbox = SimpleNamespace(ticks=0), Listeners(), Outbox(batching=True)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: 9 + clock.ticks / 100))
    put = outbox.putter(Outlet(listeners, int, listeners.recorded.append))

    def send(count, spare_s=math.inf):
        held = []
        for _ in range(count):
            put(clock.ticks)
            clock.ticks += 1
            outbox.send(lambda: spare_s)
            held.append(clock.ticks - len(listeners.recorded))
        assert listeners.recorded == list(range(len(listeners.recorded)))
        return held

    return send, listeners, outbox


def test_bursts_are_for_the_recorder_alone_and_end_when_somebody_else_listens(sending):
    send, listeners, _ = sending
    assert send(13) == [0, 1, 2, 3, 4, 0, 1, 2, 3, 4, 0, 1, 2]
    assert listeners.heard == []
    listeners.count = 1
    assert send(7) == [3, 4, 0, 0, 0, 0, 0]
    assert listeners.heard == list(range(11, 20))


def test_a_loop_with_no_time_to_spare_is_still_recorded_and_nothing_is_left(sending):
    send, listeners, outbox = sending
    assert 5 < max(send(50, spare_s=0)) < 15
    outbox.flush()
    assert len(listeners.recorded) == 50
