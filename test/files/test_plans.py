"""The plan file."""

import json

import numpy as np
import pytest
from awkward_plan import PLAN

from multi_robot_sequencer._files import load_plan, plan_from_json, plan_to_json, save_plan
from multi_robot_sequencer._model.errors import InputError


def test_a_plan_comes_back_to_the_last_digit(tmp_path):
    save_plan(PLAN, tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    for field in ("makespan", "lower_bound", "operations", "events", "joint_names", "fallback", "record", "interlocks"):
        assert getattr(plan, field) == getattr(PLAN, field)
    for field in ("times", "positions", "velocities", "accelerations"):
        assert np.array_equal(getattr(plan.trajectories['é"\n'], field), getattr(PLAN.trajectories['é"\n'], field))


def test_a_plan_is_plain_json_in_the_documented_layout():
    data = json.loads(plan_to_json(PLAN))
    assert (data["format"], data["operations"][1]["step"], data["operations"][1]["tool"]) == (1, None, "cup")
    assert data["interlocks"] == [{"robot": 'é"\n', "at": 0.1 + 0.02, "after": {"robot": "010", "at": 1 / 70}}]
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
        ('"after"', '"before"', "'after' is missing"),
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
