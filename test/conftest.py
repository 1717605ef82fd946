"""Fixtures that the tests of several parts share."""

import pytest

from multi_robot_sequencer._files import example_files, load


@pytest.fixture(scope="session")
def box2_files():
    return example_files(2)


@pytest.fixture(scope="session")
def box2(box2_files):
    return load(*box2_files)
