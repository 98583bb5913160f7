import pytest

from releases import RELEASES, unpack


def _tree(commit, tmp_path_factory):
    if not unpack(commit, tree := tmp_path_factory.mktemp("released")):
        pytest.skip(f"this clone lacks the released commit, {commit}")
    return tree


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The latest release, whose manual must still hold."""
    return _tree(RELEASES[-1], tmp_path_factory)


@pytest.fixture(scope="session", params=RELEASES)
def any_release(request, tmp_path_factory):
    """What each of them stored must still open."""
    return _tree(request.param, tmp_path_factory)
