from types import SimpleNamespace

import pytest

from bringup.assembly.planning import plan_run
from bringup.host import Host
from bringup.profiles import load_profile
from gait_core.ros.node import LoopNode
from gait_core.ros.parcels import contents
from gait_core.samples import Sample


def test_a_node_that_crashes_is_closed_and_then_its_last_samples_go_to_the_recorder(
    tmp_path, domain_id
):
    graph = plan_run(load_profile("knee"), tmp_path, composed=False)
    happened = []

    class Crashing(LoopNode):
        def close(self):
            happened.append("closed")

    def crash():
        with Host(graph.model_copy(update={"domain_id": domain_id})) as host:
            send = host.add(Crashing("marker", host.wiring)).sender("marker")
            host._parcels.publisher = SimpleNamespace(publish=happened.append)
            send(Sample(1, {"marker": 1.0}))
            host._after_callbacks()
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        crash()
    closed, parcel = happened
    assert (closed, [topic for topic, _, _ in contents(parcel)]) == ("closed", ["marker"])
