import time
from contextlib import ExitStack, closing

import pytest

from bringup.assembly.graph import STAGES
from bringup.assembly.nodes import compose, make_stage
from bringup.assembly.planning import plan_run
from bringup.host import Host
from bringup.profiles import load_profile
from gait_core.ros.node import LoopNode
from gait_core.ros.parcels import Inbox
from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT
from gait_core.samples import Sample
from gait_core.screening import Screen
from trial_tools.trials.processing import process


def test_a_node_that_crashes_is_closed_and_then_its_last_samples_go_to_the_recorder(
    tmp_path, domain_id
):
    graph = plan_run(load_profile("knee"), tmp_path, composed=False)
    happened, inboxes = [], []

    class Crashing(LoopNode):
        def close(self):
            happened.append(inboxes[0].collect())

    def crash(stack):
        with Host(graph.model_copy(update={"domain_id": domain_id})) as host:
            send = host.add(Crashing("marker", host.wiring)).sender("marker")
            inboxes.append(stack.enter_context(closing(Inbox(host.wiring.parcels.address))))
            send(Sample(1, {"marker": 1.0}))
            host._after_callbacks()
            raise ZeroDivisionError

    with ExitStack() as stack:
        with pytest.raises(ZeroDivisionError):
            crash(stack)
        (parcel,) = inboxes[0].collect()
    assert (happened, [topic for topic, _, _ in parcel]) == ([[]], ["marker"])


def test_a_composed_leg_screens_each_sample_once_and_gives_the_desks_rows(
    walk, tmp_path, domain_id, monkeypatch
):
    profile = load_profile("knee")
    expected, screened, screen = list(process(walk, profile)), [], Screen.frame
    monkeypatch.setattr(Screen, "frame", lambda *both: screened.append(1) or screen(*both))
    graph = plan_run(profile, tmp_path).model_copy(update={"domain_id": domain_id})
    heard = {topic: [] for topic in (GAIT_STATE, INTENT, ACTUATOR_STATE)}
    with Host(graph) as host:
        host.wiring.replaying = True  # so that neither the stamps' age nor their pace is a fault
        sensors = host.add(LoopNode("imu", host.wiring))
        senders = {topic: sensors.sender(topic) for topic in profile.sensors.columns()}
        stages = [host.add(make_stage(name, graph, host.wiring, None, None)) for name in STAGES]
        compose(stages)
        for topic, values in heard.items():
            sensors.receive(topic, values.append)
        for topic, sample in walk.samples(senders):
            senders[topic](sample)
        _, gait_says = stages[0].health(time.monotonic() + 2)
        _, intent_says = stages[1].health(time.monotonic() + 2)
    rows = list(zip(*heard.values(), strict=True))
    assert rows == [(row.gait, row.intent, row.actuator) for row in expected]
    assert len(screened) == len(rows) > 500
    assert "imu/shank is silent" in gait_says
    assert "gait/state is silent" in intent_says
