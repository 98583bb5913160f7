"""Puts the stages' messages for each sample together again."""

from typing import Any

from gait_core.matching import Match, Matcher
from gait_core.profile import Profile
from gait_core.ros.state_messages import with_others
from gait_core.ros.topics import ACTUATOR_STATE, GAIT_STATE, INTENT, OTHER_ACTUATORS
from gait_pipeline import Row


class RowJoiner:
    def __init__(self, profile: Profile, max_wait_s: float) -> None:
        others = (OTHER_ACTUATORS,) * bool(profile.actuators)
        self.topics = (GAIT_STATE, INTENT, ACTUATOR_STATE, *others)
        self.partial = 0  # how many rows have lacked a result
        self._matcher = Matcher(self.topics, max_wait_s)
        self._matches: list[Match] = []

    def push(self, topic: str, value: Any, now_s: float) -> None:
        self._matches += self._matcher.push(topic, value, now_s)

    def poll(self, now_s: float) -> None:
        """Gives up on the results that are overdue by then."""
        self._matches += self._matcher.poll(now_s)

    def take(self) -> list[Row]:
        matches, self._matches = self._matches, []
        return list(map(self._row, matches))

    def _row(self, match: Match) -> Row:
        items = {t: item for t, item in match.items.items() if item.stamp_ns == match.stamp_ns}
        self.partial += len(items) < len(self.topics)
        actuator = items.get(ACTUATOR_STATE)
        if actuator and OTHER_ACTUATORS in items:
            actuator = with_others(actuator, items[OTHER_ACTUATORS])
        return Row(items[GAIT_STATE], items.get(INTENT), actuator)
