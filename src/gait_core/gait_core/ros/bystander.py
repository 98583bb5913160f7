"""The base of the nodes that watch or relay a leg, and are no part of it."""

from rclpy.node import Node
from rclpy.parameter import Parameter


class BystanderNode(Node):
    """A node with no services, not even for parameters."""

    def __init__(self, name: str, namespace: str) -> None:
        super().__init__(
            name,
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
