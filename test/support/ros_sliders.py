"""Two carriages that face each other on one rail, and take turns to reach its middle.

The gap between them is a subtraction, so a test can see a collision without the package's own checker.
"""

import numpy as np
import yaml

from multi_robot_sequencer._model.plan import Event, Plan, ScheduledOperation
from multi_robot_sequencer._model.trajectory import Trajectory

CLEARANCE, LAG, BRAKING = 0.01, 0.1, 4.0
ARMS = ("a", "b")

_URDF = """<robot name="slider">
  <link name="base"/>
  <link name="carriage"><collision><geometry><box size="0.1 0.1 0.1"/></geometry></collision></link>
  <joint name="slide" type="prismatic">
    <parent link="base"/><child link="carriage"/><axis xyz="1 0 0"/>
    <limit lower="-0.1" upper="0.6" velocity="1" effort="1"/>
  </joint>
</robot>"""
_ARM = {"urdf": "slider.urdf", "flange": "carriage", "home": [0], "acceleration": 2}
_CELL = {
    "clearance": CLEARANCE,
    "lag": LAG,
    "braking": BRAKING,
    "robots": {
        "a": _ARM | {"prefix": "a_", "base": {"xyz": [-0.5, 0, 0]}},
        "b": _ARM | {"prefix": "b_", "base": {"xyz": [0.5, 0, 0], "rpy": [0, 0, np.pi]}},
    },
    "fixtures": {"rail": {"xyz": [0, 0, -0.07], "shapes": [{"box": [1.3, 0.1, 0.02]}]}},
}
_PRESS = [{"move": {"joints": [0.5]}}, {"signal": "press"}, {"wait": 0.2}, {"signal": "release"}]
_TASK = {
    "parts": {"ball": {"xyz": [0, 0.2, 0], "shapes": [{"sphere": 0.03}]}},
    "steps": [{"name": arm, "robot": arm, "operations": [{"name": "press", "actions": _PRESS}]} for arm in ARMS],
}


def write(folder):
    """The paths of the cell and the task."""
    (folder / "slider.urdf").write_text(_URDF)
    (folder / "cell.yaml").write_text(yaml.safe_dump(_CELL))
    (folder / "task.yaml").write_text(yaml.safe_dump(_TASK))
    return folder / "cell.yaml", folder / "task.yaml"


def gap(a, b):
    """Metres between the carriages, for their joint values."""
    return 0.9 - a - b


def close_plan():
    """Both set off at once. `b` is slow enough to follow `a` if that is LAG late, but not if it is 0.4 s late."""
    arrivals = {"a": 1.0, "b": 2.1}
    trajectories, operations, events = {}, [], []
    for arm, there in arrivals.items():
        times = np.array([0, there / 2, there, there + 0.2, there + 0.7, there + 1.2])
        positions, velocities = np.array([[0, 0.25, 0.5, 0.5, 0.25, 0], [0, 1 / there, 0, 0, -1, 0]])[..., None]
        trajectories[arm] = Trajectory(times, positions, velocities)
        done = there + 0.2
        operations.append(ScheduledOperation(arm, "press", arm, there, done, (there, there, done, done)))
        events += [Event(there, arm, "signal", "press"), Event(done, arm, "signal", "release")]
    names = {arm: (f"{arm}_slide",) for arm in ARMS}
    return Plan(trajectories["b"].times[-1], 0.0, tuple(operations), tuple(events), trajectories, names)
