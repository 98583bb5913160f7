"""The one error that is shown to people without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """A mistake that the user can mend. The message is one line: the cause, then the mend."""


def nearest(word: str, valid: Iterable[str]) -> str:
    """The valid word that is most like `word`."""
    return get_close_matches(word.lower(), list(valid), n=1, cutoff=0.0)[0]
