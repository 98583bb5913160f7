"""The profile: one validated description of a device."""

from gait_core.profile.loading import build_profile, read_profile_file
from gait_core.profile.schema import Profile

__all__ = ["Profile", "build_profile", "read_profile_file"]
