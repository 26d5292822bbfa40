"""What a release offered keeps working, and nothing becomes public by accident."""

from pathlib import Path

import pytest

from tools.public_surface import surface
from usdm_graph import __version__

LISTS = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.fixture(scope="module")
def today():
    return set(surface())


def lines(path):
    return set(path.read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize("path", LISTS, ids=lambda path: path.stem)
def test_nothing_that_a_release_offered_is_gone(today, path):
    assert sorted(lines(path) - today) == []


def test_what_is_new_is_listed_for_this_version(today):
    assert sorted(today - lines(Path(__file__).with_name(f"{__version__}.txt"))) == []
