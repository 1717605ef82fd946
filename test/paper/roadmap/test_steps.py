"""The building blocks of the roadmap planner: steering, smoothing, and the grouping of collisions."""

from types import SimpleNamespace

import numpy as np
import pytest

from multi_robot_sequencer._paper.roadmap import smoothing
from multi_robot_sequencer._paper.roadmap.areas import groups_of
from multi_robot_sequencer._paper.roadmap.draft import Collision
from multi_robot_sequencer._paper.roadmap.steering import reach, states_of, steer
from multi_robot_sequencer._paper.roadmap.traffic import Phase
from multi_robot_sequencer._trajectory.knots import trajectory_of

ARM = SimpleNamespace(
    dof=2, velocity=np.array([1.0, 2.0]), acceleration=np.array([2.0, 5.0]), lower=np.full(2, -3), upper=np.full(2, 3)
)
ZIGZAG = np.array([[0.0, 0, 0], [1, 1, 2], [2, 2, -1], [3, 3, 3], [4, 4, 0]])


def test_steering_is_possible_down_to_the_time_of_the_trapezoid_and_no_further():
    start, goal = np.zeros(4), np.array([2.0, 0, 0, 0])
    assert steer(start, goal, 2.5, ARM)[:, 0] == pytest.approx([0, 0.5, 1.25, 2.0, 2.5])
    assert steer(start, goal, 2.49, ARM) is None


def test_steering_between_moving_states_keeps_the_limits_as_a_controller_plays_it():
    rng, found = np.random.default_rng(0), 0
    for _ in range(300):
        start, goal = rng.uniform(-1, 1, (2, 4)) * [2.9, 2.9, 1, 2]
        seconds = rng.uniform(0.5, 6)
        if (knots := steer(start, goal, seconds, ARM)) is not None:
            found += 1
            played, times = trajectory_of(knots), np.linspace(0, seconds, 1000)
            assert np.array_equal(knots[[0, -1], 1:], [start, goal])
            assert abs(played.sample(times)).max() <= 3
            assert (abs(played.sample(times, 1)) <= 1.002 * ARM.velocity).all()
            assert (abs(played.sample(times, 2)) <= 1.003 * ARM.acceleration).all()
            assert states_of(knots, times) == pytest.approx(np.hstack([played.sample(times), played.sample(times, 1)]))
    assert found > 100


def test_steering_does_not_overshoot_a_joint_limit():
    assert steer(np.array([2.9, 0, 1, 0]), np.array([2.9, 0, -1, 0]), 1.0, ARM) is None
    assert steer(np.array([2.7, 0, 1, 0]), np.array([2.7, 0, -1, 0]), 1.0, ARM) is not None


def test_reach_is_a_ramp_and_then_top_speed():
    assert reach(0.2, ARM) == pytest.approx([0.04, 0.1])
    assert reach(2.0, ARM) == pytest.approx([1.75, 3.6])


@pytest.mark.parametrize("step", smoothing.STEPS)
def test_each_smoothing_step_keeps_the_ends_and_shortens_a_zigzag(step):
    def length(rows):
        return np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1).sum()

    results = [step(ZIGZAG, np.random.default_rng(seed)) for seed in range(20)]
    assert all(np.array_equal(rows[[0, -1]], ZIGZAG[[0, -1]]) for rows in results)
    assert all((np.diff(rows[:, 0]) > 0).all() for rows in results)
    assert np.mean([*map(length, results)]) < 0.95 * length(ZIGZAG)


def test_problem_areas_join_only_traverses_that_meet_and_no_more_than_the_limit():
    def collision(tick, *gaps):
        return Collision(tick, tick, tuple(Phase(None, 0, 0, None, None, gap) for gap in gaps))

    collisions = [collision(50, 7, None), collision(10, 1, 2), collision(20, 2, 3), collision(30, 3, 4)]
    assert groups_of(collisions, 8) == [[1, 2, 3, 4], [7]]
    assert groups_of(collisions, 3) == [[1, 2, 3], [3, 4], [7]]
