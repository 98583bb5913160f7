"""Finds what is wrong with the topics that feed a leg, where their samples alone do not say."""

from collections.abc import Callable, Iterable

from gait_core.matching import Stamped

_STUCK_AFTER_SAMPLES = 3


def second_publisher(topics: Iterable[str], count_publishers: Callable[[str], int]) -> str:
    crowded = [topic for topic in topics if count_publishers(topic) > 1]
    return f"a second publisher is on {', '.join(crowded)}" if crowded else ""


class StampWatch:
    """Samples whose stamps do not move are dropped as repeats, which looks like silence."""

    def __init__(self) -> None:
        self._repeats: dict[str, tuple[int, int]] = {}  # by topic: the stamp, and how often

    def take(self, topic: str, sample: Stamped) -> None:
        last_ns, count = self._repeats.get(topic, (None, 0))
        self._repeats[topic] = (sample.stamp_ns, count + 1 if sample.stamp_ns == last_ns else 1)

    def problem(self) -> str:
        for topic, (stamp_ns, count) in self._repeats.items():
            if count >= _STUCK_AFTER_SAMPLES:
                fault = "the same stamp on every message" if stamp_ns else "zero stamps"
                return f"{topic} has {fault}: make its driver put the time in header.stamp"
        return ""
