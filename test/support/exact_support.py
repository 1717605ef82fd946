"""Gantries that share one plane: small enough for brute force, and with times that can be worked out by hand."""

import numpy as np

from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._model.cell import Arm, Cell, Joint, Link
from multi_robot_sequencer._model.geometry import Body, Shape
from multi_robot_sequencer._model.task import JointMove, Operation, Problem, Step, Task, Wait
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._search.baseline import find_baseline, first_assignments


def gantry(name, home, velocity=1.0, acceleration=1.0, radius=0.1):
    """A ball whose joint values are its x and y in the world."""
    joints = tuple(Joint(k, np.eye(4), np.eye(3)[k], True, k) for k in range(2))
    ball = Link(Body(f"{name}/ball", (Shape("sphere", (radius,)),)), 2)
    limits = [np.full(2, float(value)) for value in (-50, 50, velocity, acceleration)]
    return Arm(name, ("x", "y"), np.eye(4), joints, (ball,), 2, np.eye(4), *limits, np.array(home, float))


def visit(name, robots, point, seconds, after=()):
    """A step that stands at a point."""
    actions = JointMove(np.array(point, float)), Wait(seconds)
    return Step(name, (Operation("stand", actions, tuple((step, "stand") for step in after)),), tuple(robots))


def context_of(arms, steps=(), lag=0.0):
    return PlanningContext(Problem(Cell({arm.name: arm for arm in arms}, lag=lag), Task(tuple(steps))))


def baseline_worker(context):
    library = VariantLibrary(context, np.random.default_rng(0))
    return find_baseline(library, first_assignments(library, Budget()), 0, Budget())
