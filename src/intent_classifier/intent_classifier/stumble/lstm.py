"""The published stumble classifier: an LSTM on a window of both IMUs, debounced (Galey 2023)."""

from collections import deque

from gait_core.models import Model
from gait_core.profile import Profile
from gait_core.samples import Frame, imu_columns
from gait_core.states import GaitState
from gait_kernel import Resampler
from intent_classifier.model_files import intent_model
from intent_classifier.protocols import Verdict

COLUMNS = imu_columns("thigh") + imu_columns("shank")
RATE_HZ = 60.0
WINDOW_SPAN = 21  # the current sample and ten earlier ones,
WINDOW_STRIDE = 2  # taking every second

_IGNORED_NS = 5_000_000_000


class Debounce:
    def __init__(self) -> None:
        self.on = False
        self._count = 0
        self._missed = False

    def update(self, probability: float) -> bool:
        if probability > 0.8:
            self._count, self._missed = min(self._count + 1, 6), False
        else:
            self._count, self._missed = max(self._count - self._missed, 0), True
        self.on = self._count > (0 if self.on else 3)
        return self.on


class LstmDetector:
    needs = COLUMNS

    def __init__(self, _: Profile, model: Model) -> None:
        self._model = model
        self._resampler = Resampler(RATE_HZ)
        self._recent: deque[list[float]] = deque(maxlen=WINDOW_SPAN)
        self._debounce = Debounce()
        self._first_ns: int | None = None
        self._probability = 0.0

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return intent_model("lstm", profile)

    def update(self, frame: Frame, gait: GaitState) -> Verdict:
        self._first_ns = frame.stamp_ns if self._first_ns is None else self._first_ns
        for row in self._resampler.update(frame.stamp_ns, [frame.values[c] for c in COLUMNS]):
            self._recent.append(row)
            if len(self._recent) == WINDOW_SPAN:
                window = [value for past in list(self._recent)[::WINDOW_STRIDE] for value in past]
                (_, self._probability), _ = self._model.run(window)
                if frame.stamp_ns - self._first_ns >= _IGNORED_NS:
                    self._debounce.update(self._probability)
        return Verdict(self._debounce.on, self._probability)
