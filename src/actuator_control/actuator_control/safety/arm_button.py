"""Tells a deliberate press of the arm button from a knock, or from a button that is stuck."""

_HOLD_S = 2.0


class ArmButton:
    def __init__(self) -> None:
        self._released_s: float | None = None  # when it was last seen up

    def is_held(self, pressed: bool, now_s: float) -> bool:
        """True once for each long press."""
        if not pressed:
            self._released_s = now_s
        elif self._released_s is not None and now_s - self._released_s >= _HOLD_S:
            self._released_s = None
            return True
        return False

    def cancel(self) -> None:
        """The press that is under way no longer counts."""
        self._released_s = None
