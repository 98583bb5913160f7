"""The layout of the gait model's rows, which training and the estimator share."""

from typing import Final

# A row in: the shank's rate and its two accelerations times these, then 1 if it has the latter.
INPUT_SCALES: Final = (1 / 2.5, 1 / 8, 1 / 8)
INPUT_COUNT: Final = 4
# A model whose card says `thigh` then takes the thigh's three likewise, and 1 if it has them.

# A row out.
WALKING: Final = 0  # a logit
EDGE: Final = 1  # time to the nearest event over EDGE_RANGE_S, within ±1, and positive in stance
TURN: Final = slice(2, 4)  # cosine and sine of the gait cycle; short when the model is unsure
LOG_PERIOD: Final = 4
PHASES: Final = slice(5, 12)  # logits
FOOT_PITCH: Final = 12
FORECAST: Final = 13  # the scaled rate FORECAST_STEPS ahead, which shows how familiar the gait is
OUTPUT_COUNT: Final = 14

EDGE_RANGE_S: Final = 0.08
FORECAST_STEPS: Final = 8
