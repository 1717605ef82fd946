"""Arms with few joints or many, rounded numbers, and lines at singularities."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mechanisms import (
    AHEAD,
    READY,
    SIX_AXES,
    Mechanism,
    X,
    Y,
    Z,
    fixed,
    joint,
    move,
    move_to,
    planned,
    six_axes,
    tool_poses,
    tool_speeds,
)
from scipy.spatial.transform import Rotation

from multi_robot_sequencer import InputError, diagnose, verify
from multi_robot_sequencer._kinematics.forward import flange
from multi_robot_sequencer._kinematics.inverse import InverseKinematics, ToolKinematics

SCARA = Mechanism(
    [
        joint(Z, "0 0 0.5", -2.4),
        joint(Z, "0.3 0 0", -2.5),
        joint(Z, "0.25 0 0", 0, 0.3, rpy="3.1416 0 0", kind="prismatic"),
        joint(Z, lower=-6),
    ],
    [0, 1, 0.05, 0],
)
FIVE_AXES = Mechanism(
    [
        joint(Z, "0 0 0.3"),
        joint(Z, rpy="-1.5708 0 0", lower=-2),
        joint(Z, "0 -0.35 0", -2),
        joint(Z, "0.35 0 0"),
        joint(Z, "0 0.07 0", rpy="-1.5708 0 0"),
    ],
    [0] * 5,
)
NO_WRIST_ROLL = Mechanism(
    [*six_axes()[:3], joint(Y, "0.42 0 0", -2.1), fixed("0.08 0 0", "0 1.5708 0")], [0, 0, 0, 1.5]
)
PALLETISER = Mechanism(
    [
        joint(Z, "0 0 0.2"),
        joint(Y, "0.04 0 0.1", -0.5, 1.4),
        joint(Y, "0 0 0.3", mimic=2),
        joint(Y, lower=-0.5, upper=1.5),
        joint(Y, "0.3 0 0", mimic=4),
        joint(Z, "0.06 0 -0.05", rpy="3.1416 0 0"),
    ],
    [0, 0.2, 0.2, 0],
)
TURNTABLE = Mechanism([joint(Z, "0.5 0 0.2", -6)], [0])
TILTING_TABLE = Mechanism([joint(Z, "0.5 0 0.3", -2, rpy="1.5708 0 0"), joint(Z, "0 0.1 0", rpy="-1.5708 0 0")], [0, 0])
ON_A_RAIL = Mechanism([joint(Y, lower=-1, kind="prismatic"), *six_axes()], [0, *READY])
OFFSET_WRIST = Mechanism(
    [
        joint(Z, "0 0 0.16", -6),
        joint(Y, "0 0.13 0", -6),
        joint(Y, "0.42 0 0", -3),
        joint(Y, "0.39 0 0", -6),
        joint(Z, "0 0 -0.1", -6),
        joint(Y, "0 0.1 0", -6),
        fixed(rpy="-1.5708 0 0"),
    ],
    [0, -1.5, 1.5, 0, 1, 0],
)


@pytest.mark.parametrize("mechanism", [SCARA, FIVE_AXES, PALLETISER], ids=["scara", "five axes", "palletiser"])
@pytest.mark.parametrize("half_turn", [3.1416, 3.14])
def test_few_axes_reach_waypoints_given_with_rounded_angles(mechanism, half_turn, tmp_path):
    places = [(0.35, 0.2, 0.3, 0.0), (0.35, 0.2, 0.2, 0.0), (0.4, -0.1, 0.2, 0.7)]
    problem = mechanism.problem(tmp_path, [move(x, y, z, [half_turn, 0, yaw]) for x, y, z, yaw in places])
    found = planned(problem)
    reached = tool_poses(problem, found, found.operations[0].action_ends)[:, :3, 3]
    assert reached == pytest.approx(np.array(places)[:, :3], abs=1e-4)


def test_a_tilt_past_the_tolerance_is_refused_with_its_size(tmp_path):
    (fault,) = diagnose(SCARA.problem(tmp_path, [move(0.35, 0.2, 0.3, [3.13, 0, 0])]))
    assert fault.message.endswith("out of reach by 0.0 mm and 0.01 rad")


@pytest.mark.parametrize(
    ("mechanism", "turns"),
    [(TURNTABLE, [[0, 0, 1.0], [0, 0, 3.5]]), (TILTING_TABLE, [[0, -0.7854, 0], [0, -0.7854, 1.5708]])],
    ids=["one joint", "two joints"],
)
def test_a_positioner_takes_poses(mechanism, turns, tmp_path):
    poses = []
    for angles in turns:
        turned = Rotation.from_euler("XYZ", angles)
        at = np.array([0.5, 0, 0.3]) + turned.apply([0, 0, 0.2 * (mechanism is TILTING_TABLE)])
        poses.append({"move": {"xyz": at.round(4).tolist(), "quat": turned.as_quat().round(4).tolist()}})
    found = planned(mechanism.problem(tmp_path, poses))
    start, end = found.trajectories["a"].sample(found.operations[0].action_ends)
    assert end[-1] - start[-1] == pytest.approx(turns[1][2] - turns[0][2], abs=1e-3)


def test_the_one_spin_that_works_is_solved_for(tmp_path):
    dip = [move(0.45, 0.23, 0.2), move(0.45, 0.23, 0.1)]
    spin = planned(NO_WRIST_ROLL.problem(tmp_path, dip, spin="any")).operations[0].spin
    assert math.sin(spin + math.atan2(0.23, 0.45)) == pytest.approx(0, abs=1e-3)


def test_a_narrow_range_of_spins_is_found_for_six_axes(tmp_path):
    stiff = Mechanism(six_axes(roll=0.01, last=0.03), READY)
    planned(stiff.problem(tmp_path, [move(0.45, 0.06, 0.2), move(0.45, 0.06, 0.1)], spin="any"))


def test_a_line_that_needs_the_spin_to_change_says_so_and_plans_with_it_free(tmp_path):
    line = [move(0.45, 0.2, 0.2), move(0.45, -0.2, 0.2, speed=0.2)]
    with pytest.raises(InputError, match="give the step `spin: free`"):
        planned(NO_WRIST_ROLL.problem(tmp_path, line, spin="any"))
    problem = NO_WRIST_ROLL.problem(tmp_path, line, [move(0.3, 0.4, 0.2)], spin="free")
    found = planned(problem)
    strict = replace(problem, task=replace(problem.task, steps=(replace(problem.task.steps[0], free_spin=False),)))
    assert any("misses its waypoint" in fault.message for fault in verify(strict, found))


def test_with_a_free_spin_the_tool_must_still_point_as_asked(tmp_path):
    line = [move(0.45, 0.2, 0.2), move(0.45, -0.2, 0.2)]
    found = planned(SIX_AXES.problem(tmp_path, line, spin="free"))
    tilted = SIX_AXES.problem(tmp_path, [move(0.45, 0.2, 0.2, [3.1, 0, 0]), line[1]], spin="free")
    assert any("0.0 mm and 0.042 rad" in fault.message for fault in verify(tilted, found))


def test_a_free_spin_takes_a_torch_twice_round_a_pipe(tmp_path):
    angles = np.linspace(0, 4 * math.pi, 17)
    seam = [move(0.5 + 0.05 * math.cos(a), 0.05 * math.sin(a), 0.6, [math.pi, 0.4, a]) for a in angles]
    short_wrist = Mechanism(six_axes(last=2.0), READY)
    assert diagnose(short_wrist.problem(tmp_path, seam, spin="any"))
    planned(short_wrist.problem(tmp_path, seam, spin="free"))


def test_a_part_lands_as_written_though_the_spin_is_free(tmp_path):
    pick, place = [move(0.45, 0.2, 0.2), {"attach": "box"}], [move(0.45, -0.2, 0.2, [math.pi, 0, 1]), {"detach": "box"}]
    parts = {"box": {"xyz": [0.45, 0.2, 0.17], "shapes": [{"box": [0.04] * 3}]}}
    problem = SIX_AXES.problem(tmp_path, pick, place, parts=parts, spin="free")
    found = planned(problem)
    taken, left = tool_poses(problem, found, [event.time for event in found.events])
    assert Rotation.from_matrix(left[:3, :3] @ taken[:3, :3].T).as_rotvec() == pytest.approx([0, 0, 1], abs=1e-5)


@pytest.mark.parametrize("miss", [0, 1e-5, 1e-3, 4e-3, 0.02])
def test_a_line_past_the_wrist_singularity(miss, tmp_path):
    line = [move(0.6, -0.13, 0.9 + miss, AHEAD), move(0.6, 0.17, 0.9 + miss, AHEAD, speed=0.1)]
    problem = SIX_AXES.problem(tmp_path, line)
    found = planned(problem)
    start, end = found.operations[0].action_ends
    if miss <= 1e-3:
        assert tool_speeds(problem, found, start + 0.2, end - 0.2).min() > 0.09


@pytest.mark.parametrize("right_angle", [math.pi / 2, 1.5708])
@pytest.mark.parametrize(
    "places",
    [[(0, 0), (0.15, 0)], [(0, 0), (0.1, -0.1)], [(0.15, 0), (0, 0), (0, -0.1)], [(0.1, 0.05), (0, 0)]],
    ids=["sideways from it", "aslant from it", "a corner in it", "into it"],
)
def test_lines_with_a_waypoint_in_the_wrist_singularity(places, right_angle, tmp_path):
    line = [move(0.6, y, 0.9 + z, [0, right_angle, 0], speed=0.1) for y, z in places]
    planned(Mechanism(six_axes(right_angle=right_angle), READY).problem(tmp_path, line))


@pytest.mark.parametrize(
    ("mechanism", "line"),
    [
        (SIX_AXES, [move(0.2, 0, 1.2, [0, 0, 0]), move(-0.2, 0, 1.2, [0, 0, 0])]),
        (SIX_AXES, [move(0.002, 0.2, 1.2, [0, 0, 0]), move(0.002, -0.2, 1.2, [0, 0, 0])]),
        (SIX_AXES, [move(0.2, 0, 1.2, [0, 0, 0]), move(0, 0, 1.2, [0, 0, 0]), move(0, 0.2, 1.2, [0, 0, 0])]),
        (SCARA, [move(0.55, 0, 0.3), move(0.4, 0.1, 0.3), move(0, 0.55, 0.3)]),
        (SIX_AXES, [move(0, 0, 1.5, [0, 0, 0]), move(0.1, 0, 1.3, [0, 0, 0])]),
        (OFFSET_WRIST, [move(0.5, 0.33, 0.3, [-1.5708, 0, 0]), move(0.4, 0.33, 0.45, [-1.5708, 0, 0])]),
        (OFFSET_WRIST, [move(0.5, 0.33, 0.3, [-1.5708, 0, 0]), move(0.5, 0.2, 0.3, [-1.5708, 0, 0])]),
    ],
    ids=["shoulder", "past the shoulder", "corner at the shoulder", "elbow", "candle", "along it", "offset wrist"],
)
def test_lines_at_other_singularities(mechanism, line, tmp_path):
    planned(mechanism.problem(tmp_path, line))


@pytest.mark.parametrize("reach", [1.2, 1.55])
def test_other_joints_take_over_where_the_rail_ends(reach, tmp_path):
    seam = [move(0.5, -reach, 0.2), move(0.5, 0, 0.2, speed=0.3), move(0.5, reach, 0.2, speed=0.3)]
    found = planned(ON_A_RAIL.problem(tmp_path, seam))
    assert found.operations[0].end - found.operations[0].start < 2 * reach / 0.3 + 0.5


def test_a_seventh_joint_takes_over_from_one_that_nears_its_limit(tmp_path):
    joints = six_axes()
    seven = Mechanism([joint(Z, lower=-0.3), joints[1], joint(Z, "0 0 0"), *joints[2:]], [0, 0.3, 0, 0, 0, 1.2, 0])
    planned(seven.problem(tmp_path, [move(0.4, -0.4, 0.3), move(0.4, 0.4, 0.3)]))


def test_lines_between_random_postures_of_random_arms(tmp_path):
    """Lines from a singular posture, or none, that are short enough to stay within reach."""
    rng = np.random.default_rng(3)
    for number in range(6):
        mechanism = Mechanism([joint((Z, Y, Y, X, Y, X, Y)[k], "0.1 0 0.2") for k in range(5 + number % 3)], [])
        mechanism.home = rng.uniform(0.4, 1, len(mechanism.joints)).tolist()
        arm = mechanism.problem(tmp_path, [move(0, 0, 0)]).cell.arms["a"]
        start = flange(arm, arm.home + rng.uniform(-0.3, 0.3, arm.dof)) @ arm.tools["tip"].tcp
        end = start.copy()
        end[:3, 3] += rng.uniform(-0.01, 0.01, 3)
        planned(mechanism.problem(tmp_path, [move_to(start), move_to(end)], spin="free" if arm.dof == 5 else [0]))


class Counting:
    """A back end with a preference of its own: the wrist bent one way."""

    def __init__(self):
        self.poses = []

    def solve(self, arm, flange, seed):
        self.poses.append(flange)
        joints, reached = InverseKinematics(arm).tool(np.eye(4)).solve(flange[None], seed[None])
        return joints[0] if reached[0] and joints[0, 4] < 0 else None


def test_a_back_end_is_asked_once_for_each_posture_that_an_operation_starts_from(tmp_path):
    back_end = Counting()
    problem = SIX_AXES.problem(tmp_path, [move(0.45, 0.2, 0.2), move(0.45, -0.2, 0.2), move(0.3, 0, 0.3)])
    found = planned(problem, ik=back_end)
    assert found.trajectories["a"].sample(found.operations[0].start)[4] < 0
    assert 0 < len(back_end.poses) <= 16
    assert np.array(back_end.poses)[:, :3, 3] == pytest.approx(np.tile([0.45, 0.2, 0.3], (len(back_end.poses), 1)))


def test_a_line_that_leaves_the_reach_is_given_up_early(tmp_path, monkeypatch, warm):
    solved, follow = [], ToolKinematics.follow

    def counting(*arguments, **named):
        points, reached = follow(*arguments, **named)
        solved.append(len(points))
        return points, reached

    monkeypatch.setattr(ToolKinematics, "follow", counting)
    (fault,) = diagnose(SCARA.problem(tmp_path, [move(0.2, 0.3, 0.3), move(0.05, -0.4, 0.3)]))
    assert "past its limit" in fault.message or "leaves the arm's reach" in fault.message
    assert max(solved) < 300
