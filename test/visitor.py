"""A user's node that listens to a leg, sends it samples and intent, and asks to arm it.

`python visitor.py LEG_ADDRESS NAMESPACE [PORT...]` prints what came of that. No address is this
machine. With ports, it calls at those instead of DDS's usual ones.
"""

import json
import os
import sys
import time
from pathlib import Path

import rclpy
from gait_msgs.msg import ActuatorState, GaitState, Intent
from sensor_msgs.msg import Imu
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from gait_core.ros.network import reach_only

STAY_S = 4  # longer than DDS's three between announcements
PATIENCE_S = 30  # on the leg's own machine, where an answer is expected and ends the visit

address, namespace, *ports = sys.argv[1:]
reach_only(os.environ, [address] if address else [])
if ports:
    profile = Path(os.environ["FASTDDS_DEFAULT_PROFILES_FILE"])
    called = f"<address>{address}</address>"
    between = "</udpv4></locator><locator><udpv4>"
    calls = between.join(f"{called}<port>{port}</port>" for port in ports)
    profile.write_text(profile.read_text().replace(called, calls))
rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node, heard, answer = rclpy.create_node("visitor", namespace=namespace), set(), None
for kind, topic in (
    (GaitState, "gait/state"),
    (ActuatorState, "actuator/state"),
    (MarkerArray, "leg/markers"),
):
    node.create_subscription(kind, topic, lambda _, topic=topic: heard.add(topic), 10)
messages = {"imu/shank": Imu(), "intent": Intent(valid=True, stumble=True)}
if not address:
    messages.clear()  # a leg that sees a second publisher refuses to be armed
publishers = {topic: node.create_publisher(type(one), topic, 10) for topic, one in messages.items()}
arm, asked_s = node.create_client(SetBool, "actuator/arm"), 0
end_s = time.monotonic() + (STAY_S if address else PATIENCE_S)
while time.monotonic() < end_s and not (answer and answer.done()):
    rclpy.spin_once(node, timeout_sec=0.01)
    for topic, message in messages.items():
        message.header.stamp = node.get_clock().now().to_msg()
        publishers[topic].publish(message)
    # DDS loses an answer that is sent before the leg has found the asker.
    unanswered = answer is None or (not answer.done() and time.monotonic() > asked_s + STAY_S)
    if unanswered and arm.service_is_ready():
        answer, asked_s = arm.call_async(SetBool.Request(data=True)), time.monotonic()
outcome = {
    "nodes": sorted(set(node.get_node_names()) - {"visitor"}),
    "heard": sorted(heard),
    "listened_to": [topic for topic, one in publishers.items() if one.get_subscription_count()],
    "armed": bool(answer and answer.done() and answer.result().success),
}
print(json.dumps(outcome))
