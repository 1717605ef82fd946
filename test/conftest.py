"""Fixtures that the tests of several parts share."""

import signal

import pytest
from files_support import Folder

from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._model.blends import without_blends
from multi_robot_sequencer._planner import warm_up


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would the processes that tests end with it."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def box2_files():
    return example_files(2)


@pytest.fixture(scope="session")
def box2(box2_files):
    """With a stop at every waypoint."""
    return without_blends(load(*box2_files))


@pytest.fixture
def folder(tmp_path):
    """A sound cell and task in a fresh folder."""
    return Folder(tmp_path)


@pytest.fixture(scope="session")
def warm():
    """For tests that patch the planner: on a new machine `plan` first makes untimed runs, which the patch would hit."""
    warm_up()
