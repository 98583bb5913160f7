"""Level, up or down stairs from the moment after toe off (Wang 2016)."""

from collections import deque

import numpy as np

from gait_core.models import Model
from gait_core.profile import Profile
from gait_core.samples import Frame
from gait_core.states import EventKind, GaitState, Mode
from intent_classifier.model_files import intent_model
from intent_classifier.protocols import ModeVerdict

WINDOW_S = np.arange(1, 11) / 100  # after toe off
MODES = (Mode.LEVEL, Mode.STAIR_ASCENT, Mode.STAIR_DESCENT)

_HISTORY_NS = 1_000_000_000  # toe off is told some time after it happens
_STANDING = ModeVerdict(Mode.STAND, tuple(float(mode is Mode.STAND) for mode in Mode))


class PcaMode:
    def __init__(self, _: Profile, model: Model) -> None:
        self.needs = tuple(model.card.inputs)
        self._model = model
        self._history: deque[tuple[int, list[float]]] = deque()
        self._toe_off_ns: int | None = None
        self._verdict = ModeVerdict()

    @staticmethod
    def prepare(profile: Profile) -> Model:
        return intent_model("pca", profile)

    def update(self, frame: Frame, gait: GaitState) -> ModeVerdict:
        self._history.append((frame.stamp_ns, [frame.values[column] for column in self.needs]))
        while frame.stamp_ns - self._history[0][0] > _HISTORY_NS:
            self._history.popleft()
        if gait.walking is False:
            self._verdict = ModeVerdict()
            return _STANDING
        for event in gait.events:
            if event.kind is EventKind.TOE_OFF:
                self._toe_off_ns = event.occurred_ns
        if self._toe_off_ns is not None and frame.stamp_ns - self._toe_off_ns >= WINDOW_S[-1] * 1e9:
            self._verdict, self._toe_off_ns = self._classify(self._toe_off_ns), None
        return self._verdict

    def _classify(self, toe_off_ns: int) -> ModeVerdict:
        since_s = [(stamp_ns - toe_off_ns) / 1e9 for stamp_ns, _ in self._history]
        channels = np.transpose([values for _, values in self._history])
        row = np.concatenate([np.interp(WINDOW_S, since_s, channel) for channel in channels])
        chances = dict(zip(MODES, self._model.run(row.tolist())[0], strict=True))
        best = max(chances, key=chances.__getitem__)
        return ModeVerdict(best, tuple(chances.get(mode, 0.0) for mode in Mode))
