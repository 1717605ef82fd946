"""Fixtures that the tests of several parts share."""

import pytest
from files_support import Folder

from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._model.blends import without_blends
from multi_robot_sequencer._planner import warm_up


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
