"""Jerk, tool speed and tilt, in the planner and in the checker."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mechanisms import AHEAD, DOWN, SIX_AXES, move, planned, tool_poses, tool_speeds

from multi_robot_sequencer import InputError, Problem, plan_from_json, plan_to_json, verify

WORK = [move(0.45, 0.3, 0.3), move(0.45, 0.3, 0.2, blend=0.02), move(0.55, 0.2, 0.2), {"wait": 0.1}]
BACK = [{"move": {"joints": [-1, 0, 0.2, 0, 1, 0]}}, {"move": {"joints": [-1.2, 0.2, 0.2, 0.3, 1, 0]}}]


def messages(problem, found):
    return " / ".join(fault.message for fault in verify(problem, found))


def with_trajectory(found, **fields):
    return replace(found, trajectories={"a": replace(found.trajectories["a"], **fields)})


def test_a_limit_on_jerk_holds_on_every_motion_and_the_checker_knows_it(tmp_path):
    problem = SIX_AXES.problem(tmp_path, WORK, BACK, robot={"jerk": 60})
    found = plan_from_json(plan_to_json(planned(problem)))
    trajectory = found.trajectories["a"]
    assert np.abs(trajectory.sample(np.linspace(0, found.makespan, 20_000), 3)).max() == pytest.approx(60, rel=0.01)
    assert found.makespan < 1.25 * planned(SIX_AXES.problem(tmp_path, WORK, BACK)).makespan
    assert np.diff(trajectory.times).min() > 0.99e-4
    assert messages(problem, found) == ""
    assert "passes its jerk limit of" in messages(SIX_AXES.problem(tmp_path, WORK, BACK, robot={"jerk": 55}), found)
    assert "need accelerations" in messages(problem, with_trajectory(found, accelerations=None))
    jolt = trajectory.accelerations + 1e-3 * (trajectory.times == 0)[:, None]
    assert "start with an acceleration of exactly 0" in messages(problem, with_trajectory(found, accelerations=jolt))


def test_jerk_comes_from_a_limits_file_unless_the_cell_gives_it(tmp_path):
    (tmp_path / "limits.yaml").write_text("joint_limits: {joint2: {has_jerk_limits: true, max_jerk: 40}}")
    problem = SIX_AXES.problem(tmp_path, WORK, robot={"joint_limits": "limits.yaml"})
    assert problem.cell.arms["a"].jerk.tolist() == [math.inf, 40, *[math.inf] * 4]
    planned(problem)
    own = SIX_AXES.problem(tmp_path, WORK, robot={"joint_limits": "limits.yaml", "jerk": 90})
    assert own.cell.arms["a"].jerk.tolist() == [90] * 6


def test_a_bead_keeps_its_speed_within_a_limit_on_jerk(tmp_path):
    bead = [move(0.45 + 0.02 * math.sin(8 * u), 0.3 * u, 0.2, speed=0.1, blend=0.01) for u in np.linspace(0, 1, 100)]
    bead[0]["move"]["blend"] = bead[-1]["move"]["blend"] = 0
    problem = SIX_AXES.problem(tmp_path, bead, robot={"jerk": 60})
    found = planned(problem)
    speeds = tool_speeds(problem, found, found.operations[0].start + 0.3, found.operations[0].end - 0.3)
    assert speeds == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("blend", [0, 0.04])
def test_the_tool_speed_holds_in_operations_and_between_them(blend, tmp_path):
    line = [move(0.5, -0.3, 0.3, blend=blend), move(0.5, 0.3, 0.3, [math.pi, -1, 0], blend=blend)]
    problem = SIX_AXES.problem(tmp_path, line, BACK, robot={"tool_speed": 0.4})
    found = planned(problem)
    assert tool_speeds(problem, found, 0, found.makespan, 4000).max() == pytest.approx(0.4, rel=0.02)
    assert "over its tool_speed of 0.4" in messages(problem, planned(SIX_AXES.problem(tmp_path, line, BACK)))


def carry_a_cup(folder, landing=AHEAD, **tilt):
    pick = [move(0.6, 0.1, 0.8, AHEAD), {"attach": "cup"}]
    place = [move(0.3, -0.5, 0.3, np.add(landing, [0, 0, -2.2])), {"detach": "cup"}]
    parts = {"cup": {"xyz": [0.64, 0.1, 0.8], "shapes": [{"box": [0.05] * 3}], **tilt}}
    return SIX_AXES.problem(folder, pick, place, parts=parts)


def test_a_carried_part_stays_within_its_tilt(tmp_path):
    problem = carry_a_cup(tmp_path, tilt=0.15)
    found = planned(problem, iterations=3)
    poses = tool_poses(problem, found, np.linspace(found.events[0].time, found.events[1].time, 500))
    assert np.arccos(np.minimum(-poses[:, 2, 0], 1)).max() < 0.155
    assert "past its tilt of 0.15" in messages(problem, planned(carry_a_cup(tmp_path)))


def test_an_operation_that_starts_with_its_part_tilted_too_far_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"cup is tilted by 1\.571 rad where the operation starts"):
        planned(carry_a_cup(tmp_path, DOWN, tilt=0.15))


@pytest.mark.parametrize("scheduler", ["auto", "decentralized", "sampling"])
def test_every_kind_of_scheduler_keeps_all_three_on_the_box(scheduler, box2):
    arms = {name: replace(arm, jerk=10 * arm.acceleration, tool_speed=1.0) for name, arm in box2.cell.arms.items()}
    task = replace(box2.task, steps=box2.task.steps[:2], tilts=dict.fromkeys(box2.task.parts, 0.2))
    planned(Problem(replace(box2.cell, arms=arms), task), scheduler=scheduler, iterations=2)


def pass_a_ball(folder, height, **cell):
    """The straight way between two operations leads just over a ball, and the first ends just over a plate."""
    ball = {"xyz": [0.541, 0, 0.2 - height - 0.05], "shapes": [{"sphere": 0.05}]}
    plate = {"xyz": [0.45, 0.3, 0.185], "shapes": [{"box": [0.1, 0.1, 0.01]}]}
    cell |= {"fixtures": {"ball": ball, "plate": plate}}
    return SIX_AXES.problem(folder, [move(0.45, 0.3, 0.2)], [move(0.45, -0.3, 0.2)], cell=cell)


@pytest.mark.parametrize("scheduler", ["auto", "sampling"])
def test_a_traverse_keeps_the_padding_but_for_near_an_end_that_is_closer(scheduler, tmp_path):
    problem = pass_a_ball(tmp_path, 0.01, padding=0.03)
    found = planned(problem, scheduler=scheduler, iterations=3)
    points = tool_poses(problem, found, np.linspace(0, found.makespan, 2000))[:, :3, 3]
    assert np.linalg.norm(points - (0.541, 0, 0.14), axis=1).min() > 0.05 + 0.03 - 0.004
    assert "(the padding is 30 mm)" in messages(problem, planned(pass_a_ball(tmp_path, 0.01)))
