"""The knee's states, and the causes of being in one. Both go into the trial by these names."""

from enum import StrEnum, auto


class State(StrEnum):
    STANCE = auto()  # firm
    RELEASED = auto()  # open, for a swing that is about to start
    SWING = auto()  # open while the knee bends, and braked if it bends too far
    EXTENDING = auto()  # shut, which still lets the knee straighten
    YIELDING = auto()  # bent under load, and giving way slowly
    STAIR = auto()  # giving way as fast as the hip moves on
    LOCKED = auto()  # shut
    SEATED = auto()  # open


# Looking a member up is slow, and these are asked for many times a sample.
STANCE, RELEASED, SWING, EXTENDING, YIELDING, STAIR, LOCKED, SEATED = State


class Cause(StrEnum):
    # What holds a release back.
    NO_STEP = auto()
    NOT_WALKING = auto()
    SENSORS_DISAGREE = auto()
    TOO_EARLY = auto()
    RUNNING = auto()
    GOING_DOWN_STAIRS = auto()
    WEIGHT_ON_HEEL = auto()
    HIP_BEHIND_FOOT = auto()
    NOT_ROLLING = auto()
    KNEE_BENT = auto()
    # What frees the knee.
    SWING_DUE = auto()
    FOOT_LIFTED = auto()
    WEIGHT_SHIFTED = auto()
    SEAT_REACHED = auto()
    # How a swing goes on.
    KNEE_BENDING = auto()
    HEEL_TOO_HIGH = auto()
    PEAK_PASSED = auto()
    STRAIGHTENED = auto()
    # What takes a release back.
    STEP_STOPPED = auto()
    GIVING_WAY = auto()
    WEIGHT_ON_KNEE = auto()
    OPEN_TOO_LONG = auto()
    # What locks the knee, or lets it yield.
    STUMBLE = auto()
    ANGLE_UNKNOWN = auto()
    LANDED_BENT = auto()
    HALTED = auto()
    STANDING_STILL = auto()
    RISING = auto()
    STEPPED_DOWN = auto()
    LEVEL_STEP = auto()
    # What overrules any strategy.
    FAULT = auto()
    MOUNTING_UNCHECKED = auto()
    TAKING_OVER = auto()
