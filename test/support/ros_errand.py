"""The sliders with something to carry: `a` fetches a tool, moves the ball 0.25 m back, and parks the tool."""

from dataclasses import replace

import numpy as np
import ros_sliders

from multi_robot_sequencer._execution.status import Status
from multi_robot_sequencer._files import load
from multi_robot_sequencer._model.cell import Stand, Tool
from multi_robot_sequencer._model.geometry import Body, Shape
from multi_robot_sequencer._model.plan import Event

EVENTS = (
    Event(0.5, "a", "attach", "a/hook"),
    Event(1.0, "a", "attach", "ball"),
    Event(1.7, "a", "detach", "ball"),
    Event(1.7, "a", "detach", "a/hook"),
)


def at(x=0.0, y=0.0, z=0.0):
    pose = np.eye(4)
    pose[:3, 3] = x, y, z
    return pose


def errand(folder):
    """The problem and the plan."""
    problem = load(*ros_sliders.write(folder))
    hook = Tool("hook", Body("a/hook", (Shape("cylinder", (0.01, 0.2)),)), stand=Stand(at(x=-0.25), 0.1, 0.0))
    arms = problem.cell.arms | {"a": replace(problem.cell.arms["a"], tools={"hook": hook})}
    return replace(problem, cell=replace(problem.cell, arms=arms)), replace(ros_sliders.close_plan(), events=EVENTS)


def with_part(problem, name):
    """The same problem, but for the ball's name."""
    return replace(problem, task=replace(problem.task, parts={name: replace(problem.task.parts["ball"], name=name)}))


def status(problem, plan, moment, state="executing", **others):
    """Of a run in which all arms have come to that time."""
    events = tuple(event for event in plan.events if event.time <= moment)
    made = Status(problem, plan, state, 1.0, dict.fromkeys(ros_sliders.ARMS, moment), {}, events)
    return replace(made, **others)
