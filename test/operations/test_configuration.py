"""An arm that keeps its shoulder, elbow or wrist as they are at home."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mechanisms import READY, SIX_AXES, Mechanism, Y, Z, joint, move, move_to, planned, six_axes

from multi_robot_sequencer import InputError, verify
from multi_robot_sequencer._cli.main import main
from multi_robot_sequencer._kinematics.configuration import PARTS, confined, parts_of, side
from multi_robot_sequencer._kinematics.forward import flange, frames

KEEP_ALL = {"keep_configuration": list(PARTS)}
SCARA = Mechanism(
    [joint(Z), joint(Z, "0.3 0 0"), joint(Z, "0.3 0 0", -0.2, kind="prismatic"), joint(Z)], [0, -1.0, 0, 0]
)


def visit(folder, q):
    """The pose of the six-axis arm's tool in a posture, as an operation."""
    arm = SIX_AXES.problem(folder, [move(0.45, 0, 0.3)]).cell.arms["a"]
    return [move_to(flange(arm, q) @ arm.tools["tip"].tcp), {"wait": 0.1}]


def test_the_sides_of_an_arm_with_a_spherical_wrist_are_the_textbooks(tmp_path):
    arm = SIX_AXES.problem(tmp_path, [move(0.45, 0, 0.3)]).cell.arms["a"]
    q = np.random.default_rng(0).uniform(arm.lower, arm.upper, (200, 6))
    centre = frames(arm, q)[5, :, :3, 3]
    assert np.abs(side(arm, "wrist", q)) == pytest.approx(np.abs(q[:, 4]))
    assert np.sin(side(arm, "elbow", q)) == pytest.approx(np.cos(q[:, 2]))
    assert -side(arm, "shoulder", q) == pytest.approx(centre[:, 0] * np.cos(q[:, 0]) + centre[:, 1] * np.sin(q[:, 0]))


def test_the_elbow_and_wrist_of_an_arm_with_three_parallel_axes_have_half_a_turn_each(box2):
    arm = box2.cell.arms["a"]
    kept = confined(replace(arm, keep_configuration=PARTS))
    assert parts_of(arm) == {"shoulder": 0, "elbow": 2, "wrist": 4}
    assert [kept.lower[2], kept.lower[4], kept.upper[4]] == pytest.approx([0, -math.pi, 0], abs=0.002)
    assert np.array_equal(kept.upper[[0, 1, 3, 5]], arm.upper[[0, 1, 3, 5]])


@pytest.mark.parametrize("scheduler", ["auto", "decentralized", "sampling"])
def test_a_wrist_that_is_kept_takes_the_long_way_and_the_record_has_the_cost(scheduler, tmp_path):
    operation = visit(tmp_path, [0, -0.1, 0.3, 0.2, -0.4, 0])
    free = planned(SIX_AXES.problem(tmp_path, operation), scheduler=scheduler)
    problem = SIX_AXES.problem(tmp_path, operation, robot=KEEP_ALL)
    kept = planned(problem, scheduler=scheduler)
    assert free.trajectories["a"].positions[:, 4].min() < 0 < kept.trajectories["a"].positions[:, 4].min()
    assert kept.makespan - free.makespan > 0.5
    assert kept.record["configuration_cost"] == {"a": pytest.approx(kept.makespan - free.makespan, abs=0.05)}
    assert "configuration_cost" not in free.record
    (fault,) = verify(problem, free)
    assert "its wrist leaves the configuration" in fault.message


def test_the_summary_shows_the_cost(tmp_path, capsys):
    SIX_AXES.problem(tmp_path, [move(0.45, 0, 0.3)], robot=KEEP_ALL)
    files = [str(tmp_path / name) for name in ("cell.json", "task.json")]
    assert main(["plan", *files, "-o", str(tmp_path / "plan.json"), "--iterations", "1"]) == 0
    assert "keeping its configuration costs a about 0.00 s" in capsys.readouterr().err


def test_a_shoulder_that_is_kept_turns_round_where_it_could_reach_over(tmp_path):
    operation = visit(tmp_path, [0.4, -0.9, -0.6, 0, 0.3, 0])
    problem = SIX_AXES.problem(tmp_path, operation, robot={"keep_configuration": ["shoulder"]})
    assert np.abs(planned(problem).trajectories["a"].positions[:, 0]).max() == pytest.approx(math.pi - 0.4, abs=0.01)
    (fault,) = verify(problem, planned(SIX_AXES.problem(tmp_path, operation)))
    assert "its shoulder leaves the configuration" in fault.message


def test_work_that_needs_another_configuration_is_an_input_error_that_names_the_key(tmp_path):
    operation = [{"move": {"joints": [0, 1.0, 0, 0]}}]
    with pytest.raises(
        InputError, match="another configuration than that of `home`, and `keep_configuration` has elbow"
    ):
        planned(SCARA.problem(tmp_path, operation, robot={"keep_configuration": ["elbow"]}))


@pytest.mark.parametrize(
    ("mechanism", "part", "message"),
    [
        (SCARA, "wrist", "make no wrist"),
        (Mechanism([joint(Z), joint(Y, "0 0 0.3"), joint(Z, "0 0 0.3")], [0, 1, 0]), "elbow", "make no elbow"),
        (Mechanism(six_axes(), [*READY[:4], 0, 0]), "wrist", "has the wrist in its singularity"),
        (SIX_AXES, "knee", "knee"),
    ],
)
def test_a_part_that_the_arm_lacks_or_that_has_no_side_at_home_is_an_input_error(mechanism, part, message, tmp_path):
    with pytest.raises(InputError, match=message):
        mechanism.problem(tmp_path, [move(0.45, 0, 0.3)], robot={"keep_configuration": [part]})
