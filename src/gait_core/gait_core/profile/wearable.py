"""The values with which a knee still holds its wearer up.

The schema's ranges are wider, so that a stored trial opens whatever it ran with. docs/control.md
has the measurements behind these.
"""

from gait_core.errors import UserError
from gait_core.profile.schema import Profile

_LEAST = {"stance_closure": 0.9, "descent_closure": 0.9}
_MOST = {"yield_rate_deg_s": 40.0, "stair_rate_deg_s": 120.0}


def check_wearable(profile: Profile) -> None:
    """Refuses settings that a live leg must not run with."""
    if profile.knee.strategy != "default_stance":
        return
    knee = dict(profile.knee)
    mends = [f"knee.{k} to {low:g} or more" for k, low in _LEAST.items() if knee[k] < low]
    mends += [f"knee.{k} to {high:g} or less" for k, high in _MOST.items() if knee[k] > high]
    if mends:
        raise UserError(f"the knee could give way under its wearer: set {', and '.join(mends)}")
