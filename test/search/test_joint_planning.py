"""Arms that are stuck on each other, and what the user is told if they stay so."""

import pytest
from coordination_support import gantries, step

from multi_robot_sequencer import NoPlanError, plan, verify
from multi_robot_sequencer._search import baseline

HOMES = {"a": (-1.2, 0.0), "b": (1.2, 0.0)}


@pytest.fixture
def impatient(monkeypatch, warm):
    monkeypatch.setattr(baseline, "_UNTIMED_ROUNDS", 1)
    monkeypatch.setattr(baseline, "_PATIENCE", 6)


def block(x, y, length, width):
    return {"xyz": [x, y, 0], "shapes": [{"box": [length, width, 1.0]}]}


def corridor(bay):
    """Room for one ball along the x axis, with a side passage at `bay` unless that is None."""
    walls = {"south": block(0, -0.83, 4, 1.4)}
    if bay is None:
        return walls | {"north": block(0, 0.83, 4, 1.4)}
    return walls | {"west": block(bay - 2.14, 0.83, 4, 1.4), "east": block(bay + 2.14, 0.83, 4, 1.4)}


@pytest.mark.parametrize(("scheduler", "bay", "lag"), [("auto", 0.0, 0.0), ("sampling", -0.7, 0.1)])
def test_two_arms_change_places_in_a_corridor_by_its_side_passage(tmp_path, scheduler, bay, lag):
    steps = [step("there", "a", 1.4, 0.0)]
    problem = gantries(tmp_path, HOMES, steps, width=0.6, fixtures=corridor(bay), lag=lag).problem
    found = plan(problem, scheduler=scheduler, iterations=3)
    assert verify(problem, found) == []
    assert max(trajectory.positions[:, 1].max() for trajectory in found.trajectories.values()) > 0.18


def test_no_plan_names_the_arm_that_cannot_make_way(tmp_path, impatient):
    problem = gantries(tmp_path, HOMES, [step("there", "a", 1.4, 0.0)], width=0.02).problem
    with pytest.raises(NoPlanError, match=r"a cannot run there\.work \(.*task\.json:\d+\): b is in the way"):
        plan(problem, scheduler="decentralized", iterations=1)


def test_no_plan_names_the_fixture_that_cuts_an_arm_off(tmp_path, impatient):
    fixtures = {"fence": block(0, 0, 0.05, 4)}
    problem = gantries(tmp_path, {"a": (-1, 0)}, [step("there", "a", 1.0, 0.0)], fixtures=fixtures).problem
    with pytest.raises(NoPlanError, match=r"a found no way from its home to there\.work.*a/hand runs into fence"):
        plan(problem, scheduler="decentralized", iterations=1)
