"""Scores methods side by side on the same recordings. docs/accuracy.md defines each figure."""

from trial_tools.evaluation.control import CONTROL_TOPICS
from trial_tools.evaluation.gait import GAIT_TOPICS
from trial_tools.evaluation.intent import INTENT_TOPICS
from trial_tools.evaluation.running import Result, Topic, score_trial, tabulate

TOPICS: dict[str, Topic] = {
    topic.name: topic for topic in (*GAIT_TOPICS, *INTENT_TOPICS, *CONTROL_TOPICS)
}

__all__ = ["TOPICS", "Result", "Topic", "score_trial", "tabulate"]
