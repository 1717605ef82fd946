"""The compiled planner on random arms among random shapes, against the exact kernel and the mirror."""

import numpy as np
import pytest
from kernel_support import DOF, MESHES, PRIMITIVES, random_problem

from multi_robot_sequencer._checking import Mirror
from multi_robot_sequencer._collision.alone import first_contact
from multi_robot_sequencer._collision.world import World
from multi_robot_sequencer._model.plan import Plan
from multi_robot_sequencer._trajectory.knots import standing, trajectory_of
from multi_robot_sequencer._trajectory.polyline import blended
from multi_robot_sequencer._traverses.paths import PathQuery, find_path
from multi_robot_sequencer._traverses.rrt_connect import PathSettings
from multi_robot_sequencer._traverses.workspace import new_workspace


class Cell:
    def __init__(self, seed, kinds):
        self.rng = np.random.default_rng(seed)
        self.problem = random_problem(self.rng, kinds, arms=1, fixtures=6)
        self.world = World(self.problem, ())
        self.arm = self.world.arms[0]
        self.held = self.world.held(0, [("a/tool", np.eye(4), -np.inf, np.inf)])
        self.work = new_workspace(self.world, 1)
        drawn = self.rng.uniform(self.arm.lower, self.arm.upper, (40, DOF))
        self.free = [q for q in drawn if self.clear(standing(q), False)]

    def clear(self, knots, with_margin):
        return first_contact(self.world.scene, 0, knots, self.held, self.world.fixed_flags(), with_margin).time < 0

    def timed(self, points, rounding=1.0):
        return blended(np.array(points), self.arm.velocity, self.arm.acceleration, rounding)

    def find(self, start, goal, most_edges):
        points, query = np.empty((32, DOF)), PathQuery(0, self.held, self.world.fixed_flags(), start, goal)
        path = find_path(self.world.scene, self.work, query, PathSettings(0, most_edges, 16, False), points)
        return points[: path.length], path.rounding

    def edge_is_clear(self, start, goal):
        """The verdict of the spheres and swept hulls alone, before the exact kernel has the last word."""
        self.work.path[:2] = np.nan
        self.find(start, goal, 0)
        return np.array_equal(self.work.path[:2], [start, goal])


@pytest.mark.parametrize("kinds", [PRIMITIVES, PRIMITIVES + MESHES], ids=["primitives", "mixed"])
def test_the_quick_check_of_an_edge_clears_nothing_that_collides_and_most_that_does_not(kinds):
    verdicts = []
    for cell in (Cell(seed, kinds) for seed in range(8)):
        for ends in zip(cell.free, cell.free[1:], strict=False):
            quick = cell.edge_is_clear(*ends)
            assert not quick or cell.clear(cell.timed(ends), False)
            verdicts.append((quick, cell.clear(cell.timed(ends), True)))
    quick, exact = np.sum(verdicts, axis=0)
    assert 20 < 0.85 * exact < quick < len(verdicts) - 20


def test_detours_join_their_ends_within_the_limits_and_pass_the_mirror():
    detours = 0
    for cell in (Cell(seed, PRIMITIVES + MESHES) for seed in range(6)):
        blocked = [ends for ends in zip(cell.free, cell.free[1:], strict=False) if not cell.edge_is_clear(*ends)]
        with Mirror(cell.problem) as mirror:
            for start, goal in blocked[:3]:
                points, rounding = cell.find(start, goal, 2000)
                if len(points):
                    detours += 1
                    assert np.array_equal(points[[0, -1]], [start, goal])
                    assert np.all((cell.arm.lower <= points) & (points <= cell.arm.upper))
                    motion = {"a": trajectory_of(cell.timed(points, rounding))}
                    assert mirror.plan_faults(Plan(0.0, 0.0, (), (), motion, {}), []) == []
    assert detours >= 8
