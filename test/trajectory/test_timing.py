"""Timings keep their limits, and are as quick as toppra's or as the closed form."""

from dataclasses import dataclass

import numpy as np
import pytest

from multi_robot_sequencer._compiled.decorators import compiled
from multi_robot_sequencer._trajectory.flying import fly_into
from multi_robot_sequencer._trajectory.jerk import jerk_overload, smooth_into
from multi_robot_sequencer._trajectory.jerk_paths import smooth_timing_of
from multi_robot_sequencer._trajectory.knots import overload, trajectory_of
from multi_robot_sequencer._trajectory.parametrisation import JointPath, by_reachability, by_toppra, timing_of
from multi_robot_sequencer._trajectory.rest_to_rest import least_flying_time


@dataclass
class JointLimits:
    velocity: np.ndarray
    acceleration: np.ndarray
    jerk: np.ndarray | None


def random_arm(rng, jerk=None):
    acceleration = rng.uniform(2, 12, 4)
    return JointLimits(velocity=rng.uniform(1, 3, 4), acceleration=acceleration, jerk=jerk and acceleration * jerk)


def random_path(rng, top_rate=np.inf):
    s = np.linspace(0, 1, 60) ** rng.uniform(1, 1.3)
    points = np.sin(s[:, None] * rng.uniform(1, 9, 4) + rng.uniform(0, 6, 4)) * rng.uniform(0.05, 0.4, 4)
    return JointPath(s, points, np.full(len(s), top_rate))


def straight(distance, top_rate=np.inf):
    s = np.linspace(0, 1, 17)
    return JointPath(s, distance * s[:, None], np.full(17, top_rate))


ONE_JOINT = JointLimits(velocity=np.array([2.0]), acceleration=np.array([5.0]), jerk=np.array([50.0]))
S_CURVES = [(2.0, 1.5), (0.3, 0.6), (0.0125, 0.2)]
"""Distances and their least times for that joint: at top speed, at full acceleration, and at neither."""


@compiled
def smooth(points, limits, rounding):
    knots = np.empty((8 * len(points), 1 + 2 * points.shape[1]))
    return knots[: smooth_into(points, limits, rounding, np.empty(len(points)), knots)]


@compiled
def fly(start, end, points, limits):
    knots = np.empty((8 * len(points), 1 + 2 * points.shape[1]))
    return knots[: fly_into((start, end), points, limits, (0.0, 20.0, 0.01), 1.0, np.empty(len(points)), knots)]


@pytest.mark.parametrize("seed", range(6))
def test_the_compiled_timing_of_a_curved_path_is_toppras(seed):
    rng = np.random.default_rng(seed)
    arm, path = random_arm(rng), random_path(rng, (np.inf, 0.6)[seed % 2])
    own, theirs = (timing_of(path, arm, parametriser).knots for parametriser in (by_reachability, by_toppra))
    assert overload(own, arm.velocity, arm.acceleration) <= 1 + 1e-9
    assert own[:, 0] == pytest.approx(theirs[:, 0], abs=2e-6)


@pytest.mark.parametrize(("distance", "seconds"), S_CURVES)
def test_a_straight_motion_with_a_limit_on_jerk_is_near_the_s_curve(distance, seconds):
    limits = ONE_JOINT.velocity, ONE_JOINT.acceleration, ONE_JOINT.jerk
    assert smooth(np.array([[0.0], [distance]]), limits, 1.0)[-1, 0] == pytest.approx(seconds, abs=0.0076)
    assert seconds <= smooth_timing_of(straight(distance), ONE_JOINT, by_reachability).knots[-1, 0] <= seconds + 0.05


def test_a_slow_move_gets_up_to_speed_as_soon_as_its_jerk_allows():
    speed = 0.03
    least = 0.1 / speed + 2 * (speed / 50) ** 0.5
    seconds = smooth_timing_of(straight(0.1, speed / 0.1), ONE_JOINT, by_reachability).knots[-1, 0]
    assert least - 1e-3 <= seconds <= least + 0.015


@pytest.mark.parametrize("seed", range(12))
def test_paths_and_traverses_keep_a_limit_on_jerk(seed):
    rng = np.random.default_rng(seed)
    arm = random_arm(rng, jerk=(3, 10, 500)[seed % 3])
    path, points = random_path(rng, (np.inf, 0.4)[seed % 2]), rng.normal(size=(2 + seed % 5, 4))
    along = smooth_timing_of(path, arm, by_reachability).knots
    traverse = smooth(points, (arm.velocity, arm.acceleration, arm.jerk), (1.0, 0.5, 1.0, 0.0)[seed % 4])
    for knots, ends in ((along, path.points[[0, -1]]), (traverse, points[[0, -1]])):
        assert max(overload(knots, arm.velocity, arm.acceleration), jerk_overload(knots, arm.jerk)) <= 1 + 1e-6
        assert knots[[0, -1], 1:] == pytest.approx(np.pad(ends, ((0, 0), (0, 4))), abs=1e-12)


def test_steps_of_acceleration_count_as_too_much_jerk():
    assert jerk_overload(timing_of(straight(1.0), ONE_JOINT, by_reachability).knots, ONE_JOINT.jerk) == np.inf


def test_a_flying_traverse_joins_its_two_states_within_the_limits_and_never_beats_the_bound():
    rng = np.random.default_rng(0)
    ratios = []
    for number in range(200):
        arm, points = random_arm(rng), rng.normal(size=(2 + number % 3, 4))
        start, end = (np.append(q, rng.uniform(-0.7, 0.7, 4) * arm.velocity) for q in points[[0, -1]])
        limits = arm.velocity, arm.acceleration, np.full(4, np.inf)
        knots = fly(np.pad(start, (0, 4)), np.pad(end, (0, 4)), points.copy(), limits)
        assert knots[[0, -1], 1:] == pytest.approx(np.array([start, end]), abs=1e-9)
        assert overload(knots, arm.velocity, arm.acceleration) <= 1.002
        assert knots[-1, 0] / 0.01 == pytest.approx(round(knots[-1, 0] / 0.01))
        distances, speeds = np.abs(end - start)[:4], np.maximum(np.abs(start), np.abs(end))[4:]
        ratios.append(knots[-1, 0] / least_flying_time(distances, speeds, arm.velocity, arm.acceleration))
    assert 1 / 1.002 <= min(ratios) < 1.1


def test_with_a_limit_on_jerk_a_flying_traverse_also_meets_the_accelerations_of_its_ends():
    rng = np.random.default_rng(0)
    for number in range(120):
        arm, points = random_arm(rng, jerk=(10, 30, 500)[number // 40]), rng.normal(size=(2 + number % 3, 4))
        ends = np.array(
            [[q, *rng.uniform(-0.5, 0.5, (2, 4)) * [arm.velocity, arm.acceleration]] for q in points[[0, -1]]]
        )
        knots = fly(*ends.reshape(2, -1), points.copy(), (arm.velocity, arm.acceleration, arm.jerk))
        motion = trajectory_of(knots)
        reached = np.stack([motion.sample(knots[[0, -1], 0], derivative) for derivative in range(3)], axis=1)
        assert reached == pytest.approx(ends, abs=1e-6)
        assert motion.sample(knots[1:-1, 0] - 1e-11, 2) == pytest.approx(motion.sample(knots[1:-1, 0], 2), abs=1e-6)
        assert overload(knots, arm.velocity, arm.acceleration) <= 1.002
        assert (np.abs(motion.sample(knots[:, 0], 3)) <= 1.007 * arm.jerk).all()
        assert knots[-1, 0] / 0.01 == pytest.approx(round(knots[-1, 0] / 0.01))


@pytest.mark.parametrize(("distance", "seconds"), S_CURVES[:2])
def test_between_two_rests_a_flying_traverse_is_near_the_s_curve(distance, seconds):
    limits = ONE_JOINT.velocity, ONE_JOINT.acceleration, ONE_JOINT.jerk
    knots = fly(np.zeros(3), np.array([distance, 0, 0]), np.zeros((2, 1)), limits)
    assert seconds - 0.003 <= knots[-1, 0] <= 1.04 * seconds
