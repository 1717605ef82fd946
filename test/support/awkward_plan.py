"""A plan whose names and numbers are hard on a file format."""

import numpy as np

from multi_robot_sequencer._model.plan import Event, Interlock, Plan, ScheduledOperation
from multi_robot_sequencer._model.trajectory import Trajectory

POINTS = np.array([[0.1 + 0.2, 1e-17], [np.pi, -1 / 3]])
PLAN = Plan(
    makespan=1 / 7,
    lower_bound=0.1,
    operations=(
        ScheduledOperation("null", "010", 'é"\n', 0.0, 0.1, (0.0, 0.1), spin=0.3),
        ScheduledOperation(None, "park", 'é"\n', 0.1, 0.125, (0.125,), tool="cup"),
    ),
    events=(Event(0.1, 'é"\n', "signal", "no"),),
    trajectories={'é"\n': Trajectory(np.array([0, 1 / 7]), POINTS, -POINTS, 2 * POINTS)},
    joint_names={'é"\n': ("a", "b")},
    fallback=True,
    record={"seed": np.int64(3), "scheduler": "auto"},
    interlocks=(Interlock('é"\n', 0.1 + 0.02, "010", 1 / 70),),
)
