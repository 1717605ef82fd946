import numpy as np
import pytest
from coordination_support import WALL, gantries

from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._trajectory.knots import overload, trajectory_of
from multi_robot_sequencer._trajectory.polyline import blended
from multi_robot_sequencer._traverses.single_arm import plan_traverse

GOAL = np.array([1.0, 0.0, 9.0])


def cross(folder, seed=0, budget=None, **cell):
    context = gantries(folder, {"a": (-1.0, 0.0)}, [], **cell)
    end = context.rest(0, GOAL, ())
    return context.arms[0], plan_traverse(
        context, context.home(0), end, np.random.default_rng(seed), budget or Budget()
    )


def test_a_free_way_is_the_straight_trapezoid(tmp_path):
    _, traverse = cross(tmp_path)
    assert len(traverse.points) == 2
    assert traverse.knots[-1, 0] == pytest.approx(2 / 1 + 1 / 3)


@pytest.mark.parametrize("seed", range(3))
def test_goes_round_a_wall_within_the_limits_and_without_stopping(tmp_path, seed):
    arm, traverse = cross(tmp_path, seed, fixtures=WALL)
    knots = traverse.knots
    x, y, _ = trajectory_of(knots).sample(np.linspace(0, knots[-1, 0], 5000)).T
    assert np.hypot(np.maximum(abs(x) - 0.01, 0), np.maximum(abs(y) - 0.5, 0)).min() > 0.1
    assert knots[[0, -1], 1:] == pytest.approx(np.array([[*arm.home, 0, 0, 0], [*GOAL, 0, 0, 0]]))
    assert overload(knots, arm.velocity, arm.acceleration) < 1 + 1e-6
    assert knots[-1, 0] < blended(traverse.points, arm.velocity, arm.acceleration, 0.0)[-1, 0]
    assert knots[-1, 0] < 1.3 * (2 + 1 / 3)


def test_repeats_within_one_process_and_prints_nothing(tmp_path, capfd):
    first, other, again = (cross(tmp_path, seed, fixtures=WALL)[1].knots for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert capfd.readouterr() == ("", "")


def test_gives_up_where_there_is_no_way(tmp_path):
    assert cross(tmp_path, fixtures=WALL, width=0.4)[1] is None


def test_stops_when_cancelled(tmp_path):
    assert cross(tmp_path, budget=Budget(cancel=lambda: True), fixtures=WALL)[1] is None
