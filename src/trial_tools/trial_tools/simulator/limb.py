"""The prosthesis that every simulated knee belongs to. These are plausible guesses."""

SEGMENT_M = 0.42  # the thigh, and the shank
SHANK_KG_M = 0.6  # mass times the distance from the knee to its centre
SHANK_KG_M2 = 0.3  # about the knee
