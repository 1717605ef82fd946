"""From a timetable to the points of a plan."""

from dataclasses import replace

import numpy as np
import pytest
from exact_support import baseline_worker

from multi_robot_sequencer._collision.tracks import TICK
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._schedule.timetable import Timetable, plan_of


@pytest.mark.parametrize("early", [0.0, 4e-7, 1.7e-6, 3e-6])
def test_an_operation_starts_on_a_point_at_rest_however_soon_after_its_traverse(box2, early):
    context = PlanningContext(box2)
    (_, traverse), (_, variant) = baseline_worker(context).timetable().rows[0][:2]
    knots = traverse.knots.copy()
    knots[-1, 0] = traverse.ticks * TICK - early
    timetable = Timetable((((0, replace(traverse, knots=knots)), (traverse.ticks, variant)), ()))
    plan = plan_of(context, timetable)
    (operation,) = plan.operations
    trajectory = plan.trajectories[operation.robot]
    assert np.diff(trajectory.times).min() > 1e-6
    assert not trajectory.sample(np.array([operation.start]), 1).any()
