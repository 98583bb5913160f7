"""The estimators from plain Python, with no ROS: `python examples/without_ros.py walk.csv`."""

import csv
import sys
from pathlib import Path

from gait_core.profile import build_profile
from gait_core.samples import Frame, imu_columns, to_ns
from gait_estimation.tracker import GaitTracker
from intent_classifier.classifier import IntentClassifier

profile = build_profile({"intent": {"stumble": "learned", "mode": "learned"}})
tracker, classifier = GaitTracker(profile), IntentClassifier(profile)

with Path(sys.argv[1]).open(newline="") as file:
    for row in csv.DictReader(file):
        values = {column: float(row[column]) for column in imu_columns("shank")}
        frame = Frame(to_ns(float(row["time"])), values)
        gait = tracker.update(frame)
        intent = classifier.update(frame, gait)
        for event in gait.events + intent.events:
            print(f"{event.occurred_ns / 1e9:7.2f} s  {event.kind}  ({intent.mode})")
