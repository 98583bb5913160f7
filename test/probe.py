"""A real ROS node, standing in for a user's own."""

import os

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from commands import wait_until
from gait_core.ros.leaving import stop_discovery
from gait_core.ros.network import reach_only


class Probe:
    def __init__(self, domain_id):
        reach_only(os.environ)
        self._context = Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self._context,
            domain_id=domain_id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        stop_discovery(self._context.get_domain_id())
        self.node.destroy_node()
        self._context.try_shutdown()

    def until(self, condition, timeout_s=60):
        return wait_until(condition, timeout_s, lambda: self._executor.spin_once(0.01))

    def listen(self, message_type, topic, depth=5):
        heard, qos = [], QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(message_type, topic, heard.append, qos)
        return heard

    def call(self, service_type, name, **fields):
        client = self.node.create_client(service_type, name)
        self.until(client.service_is_ready)
        future = client.call_async(service_type.Request(**fields))
        self.until(future.done)
        return future.result()
