"""Two sliding arms that face each other, with plans simple enough to reason about by hand."""

import base64
import gzip
import json
import math
import re

import numpy as np

from multi_robot_sequencer._files import load
from multi_robot_sequencer._model.plan import Event, Plan, ScheduledOperation
from multi_robot_sequencer._model.trajectory import Trajectory

CUBE = '<geometry><box size="0.1 0.1 0.1"/></geometry>'

SLIDER = """<robot name="slider">
  <link name="base"/>
  <link name="carriage"><collision>{cube}</collision>{visual}</link>
  <link name="wrist"/>
  <link name="finger"/>
  <joint name="slide" type="prismatic">
    <parent link="base"/><child link="carriage"/><origin xyz="0 0 0.5"/><axis xyz="1 0 0"/>
    <limit lower="0" upper="1.5" velocity="1.5" effort="1"/>
  </joint>
  <joint name="turn" type="revolute">
    <parent link="carriage"/><child link="wrist"/><origin xyz="0 0 -0.1" rpy="0.3 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" velocity="2" effort="1"/>
  </joint>
  <joint name="curl" type="revolute">
    <parent link="wrist"/><child link="finger"/><origin xyz="0.02 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="3" velocity="2" effort="1"/><mimic joint="turn" multiplier="-0.5" offset="0.1"/>
  </joint>
</robot>"""

TURN = 0.8


def sliders(folder, steps, parts=None, arms=("left", "right"), visual=f"<visual>{CUBE}</visual>", **cell):
    """At home the carriages, 0.1 m cubes, are at x = -1 and 1. A slide of 1 brings either to the middle."""
    (folder / "slider.urdf").write_text(SLIDER.format(cube=CUBE, visual=visual))
    arm = {"urdf": "slider.urdf", "flange": "wrist", "home": [0, 0], "acceleration": 10}
    bases = [{"xyz": [-1, 0, 0]}, {"xyz": [1, 0, 0], "rpy": [0, 0, math.pi]}]
    robots = {name: {**arm, "base": base} for name, base in zip(arms, bases, strict=False)}
    (folder / "cell.json").write_text(json.dumps({"robots": robots, **cell}))
    (folder / "task.json").write_text(json.dumps({"steps": steps, "parts": parts or {}}))
    return load(folder / "cell.json", folder / "task.json")


def step(name, robot, slide, *more, after=()):
    """One operation, `work`, that stands for a second at `slide`."""
    actions = [{"move": {"joints": [slide, TURN]}}, {"wait": 1}, *more]
    return {"name": name, "robot": robot, "after": list(after), "operations": [{"name": "work", "actions": actions}]}


def visits(problem, *departures, **fields):
    """Each step's arm leaves home at its time, takes 2 s to get there, works for 1 s and takes 2 s to get back."""
    arms = problem.cell.arms
    trajectories = {name: Trajectory(np.zeros(1), np.zeros((1, 2)), np.zeros((1, 2))) for name in arms}
    operations, events = [], []
    for work, leaves in zip(problem.task.steps, departures, strict=True):
        (robot,), (move, _, *triggers) = work.robots, work.operations[0].actions
        start, end, home = leaves + 2.0, leaves + 3.0, np.zeros(2)
        knots = {0.0: home, leaves: home, start: move.joints, end: move.joints, end + 2: home}
        positions = np.array(list(knots.values()))
        trajectories[robot] = Trajectory(np.array(list(knots)), positions, 0 * positions)
        operations.append(
            ScheduledOperation(work.name, "work", robot, start, end, (start, end, *(end for _ in triggers)))
        )
        events += [Event(end, robot, trigger.type, trigger.name) for trigger in triggers]
    makespan = max((leaves + 5.0 for leaves in departures), default=0.0)
    joint_names = {name: arm.joint_names for name, arm in arms.items()}
    return Plan(makespan, min(makespan, 5.0), tuple(operations), tuple(events), trajectories, joint_names, **fields)


def page_data(path):
    """What the page's scripts are given."""
    (text,) = re.findall(r'id="data">([^<]*)<', path.read_text())

    def unpack(value):
        return np.frombuffer(base64.b64decode(value["bytes"]), value["dtype"]) if "dtype" in value else value

    return json.loads(gzip.decompress(base64.b64decode(text)), object_hook=unpack)
