"""Publishes what `Sharer` sends to its standard input: `python -m bringup.relay GRAPH.json`."""

import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from bringup.assembly.graph import Graph
from bringup.network.sharing import TOPIC_END
from bringup.supervision.ros_process import RosProcess
from gait_core.ros.bystander import BystanderNode
from gait_core.ros.network import reachable
from trial_tools.nodes.recorded_topics import recorded_types

_MAX_MESSAGE_BYTES = 2**18
_QUEUE_DEPTH = 20
_RETRY_MESSAGES = 200  # about half a second


def main() -> None:
    graph = Graph.load(Path(sys.argv[1]))
    messages = _messages(socket.socket(fileno=sys.stdin.fileno()))
    for count, _ in enumerate(messages):
        if not count % _RETRY_MESSAGES and (viewers := reachable(graph.profile.network.viewers)):
            _publish(graph, viewers, messages)
            return


def _messages(link: socket.socket) -> Iterator[bytes]:
    with suppress(ConnectionError):
        while message := link.recv(_MAX_MESSAGE_BYTES):
            yield message


def _publish(graph: Graph, viewers: Sequence[str], messages: Iterator[bytes]) -> None:
    # On DDS's usual port, a stranger could slip in while the node is made and not yet filtered.
    with RosProcess(graph.domain_id, viewers, unlisted=True) as ros:
        node = ros.add(BystanderNode("relay", graph.namespace))
        publishers = {
            topic.encode(): node.create_publisher(kind, topic, _QUEUE_DEPTH)
            for topic, kind in recorded_types(graph.profile).items()
        }
        for message in takewhile(lambda _: not ros.stop_requested, messages):
            topic, _, data = message.partition(TOPIC_END)
            publishers[topic].publish(data)


if __name__ == "__main__":
    main()
