import time
from contextlib import closing
from itertools import count
from types import SimpleNamespace

import pytest
from mcap.reader import make_reader

from bringup.assembly.planning import plan_run
from bringup.host import Host
from bringup.profiles import load_profile
from gait_core.ros.parcels import Parcels
from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT, TOPICS
from gait_core.states import ActuatorState, Command, GaitState, GateState, Intent
from gait_views.rviz.node import ViewNode
from trial_tools.nodes.recorder_node import RecorderNode

PARCEL_NS = 50_000_000


@pytest.fixture
def leg(tmp_path, domain_id):
    """A recorder and its view, and a leg that sends them a parcel of one row when told."""
    graph = plan_run(load_profile("knee"), tmp_path).model_copy(update={"domain_id": domain_id})
    with Host(graph, batching=True) as host:
        recorder = host.add(RecorderNode(host.wiring, tmp_path, "test"))
        view = host.add(ViewNode(host.wiring))
        recorder.on_value, recorder.on_time = view.take, view.draw
        own = SimpleNamespace(recorder=recorder, rows=[], sent_ns=[], end=host.cleanup.close)
        recorder.on_row, stamps_ns = own.rows.append, count(time.time_ns(), PARCEL_NS)

        def send():
            own.sent_ns.append(at_ns := next(stamps_ns))
            actuator = ActuatorState(at_ns, GateState.DISARMED, "", Command(), Command())
            row = {GAIT_STATE: GaitState(at_ns), INTENT: Intent(at_ns), ACTUATOR_STATE: actuator}
            with closing(Parcels(host.wiring.parcels.address, lambda: at_ns)) as parcels:
                for topic, value in row.items():
                    parcels.adder(topic)(TOPICS[topic].pack(value))
                parcels.send()

        own.send = send
        yield own


@pytest.mark.parametrize(("watched", "rows"), [(False, [1, 1, 1, 4]), (True, [1, 2, 3, 4])])
def test_parcels_wait_only_while_nobody_watches(leg, watched, rows):
    leg.recorder.watchers, seen = [lambda: watched], []
    for tick in range(4):
        leg.send()
        leg.recorder.tick(tick * 0.04)
        seen.append(len(leg.rows))
    assert seen == rows


def test_once_samples_have_stopped_the_next_word_does_not_wait(leg):
    leg.send()
    leg.recorder.tick(0)
    leg.recorder.tick(0.12)
    leg.send()
    leg.recorder.tick(0.16)
    assert len(leg.rows) == 2


def test_parcels_that_are_opened_together_are_each_drawn_at_their_own_time(leg, tmp_path):
    for _ in range(5):
        leg.send()
    leg.recorder.tick(0)
    leg.end()
    with (tmp_path / "bag/bag_0.mcap").open("rb") as bag:
        drawn = make_reader(bag).iter_messages(["/joint_states"])
        assert [message.log_time for _, _, message in drawn] == leg.sent_ns
