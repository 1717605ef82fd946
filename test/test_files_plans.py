"""The plan file."""

import json

import numpy as np
import pytest

from multi_robot_sequencer._files import load_plan, plan_from_json, plan_to_json, save_plan
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._model.plan import Event, Plan, ScheduledOperation
from multi_robot_sequencer._model.trajectory import Trajectory

POINTS = np.array([[0.1 + 0.2, 1e-17], [np.pi, -1 / 3]])
PLAN = Plan(
    makespan=1 / 7,
    lower_bound=0.1,
    operations=(
        ScheduledOperation("null", "010", 'é"\n', 0.0, 0.1, (0.0, 0.1), spin=0.3),
        ScheduledOperation(None, "park", 'é"\n', 0.1, 0.125, (0.125,), tool="cup"),
    ),
    events=(Event(0.1, 'é"\n', "signal", "no"),),
    trajectories={'é"\n': Trajectory(np.array([0, 1 / 7]), POINTS, -POINTS, 2 * POINTS)},
    joint_names={'é"\n': ("a", "b")},
    fallback=True,
    record={"seed": np.int64(3), "scheduler": "auto"},
)


def test_a_plan_comes_back_to_the_last_digit(tmp_path):
    save_plan(PLAN, tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    for field in ("makespan", "lower_bound", "operations", "events", "joint_names", "fallback", "record"):
        assert getattr(plan, field) == getattr(PLAN, field)
    for field in ("times", "positions", "velocities", "accelerations"):
        assert np.array_equal(getattr(plan.trajectories['é"\n'], field), getattr(PLAN.trajectories['é"\n'], field))


def test_a_plan_is_plain_json_in_the_documented_layout():
    data = json.loads(plan_to_json(PLAN))
    assert (data["format"], data["operations"][1]["step"], data["operations"][1]["tool"]) == (1, None, "cup")
    assert list(data["trajectories"]['é"\n']["points"][0]) == [
        "time_from_start",
        "positions",
        "velocities",
        "accelerations",
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "format: must be 1"),
        ('"format": 1', '"format": 1, "format": 1', "given twice"),
        ('"format": 1,', '"format": 1', "plan:2: not valid JSON"),
        ('"events"', '"event"', "'events' is missing"),
        ("1e-17", "NaN", r"points\[0\].positions: must be 2 finite numbers"),
        (", 1e-17", "", r"points\[0\].positions: must be 2 finite numbers"),
        ('"accelerations"', '"ignored"', "either all points have them or none"),
        ('"signal"', '"beep"', "must be attach or detach or signal"),
        ('"auto"', "[" * 100_000, "nested deeper"),
    ],
    ids=lambda value: value[:12],
)
def test_a_malformed_plan_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        plan_from_json(plan_to_json(PLAN).replace(old, new, 1))
