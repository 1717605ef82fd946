"""An arm with slack moves slowly, and the plan is as short and as valid as before."""

from dataclasses import replace

import numpy as np
import pytest
from mechanisms import planned

from multi_robot_sequencer import Problem
from multi_robot_sequencer._planner import stages


def effort(found):
    """The integral of the squared accelerations."""
    times = np.linspace(0, found.makespan, 5000)
    return sum((trajectory.sample(times, 2) ** 2).mean() for trajectory in found.trajectories.values())


@pytest.mark.parametrize("lag", [0.0, 0.1])
def test_slack_is_spent_on_calm_motion(lag, box2, warm, monkeypatch):
    problem = Problem(replace(box2.cell, lag=lag), replace(box2.task, steps=box2.task.steps[:3]))
    calm = planned(problem, iterations=3)
    monkeypatch.setattr(stages, "calmed", lambda context, timetable, *_: timetable)
    hurried = planned(problem, iterations=3)
    assert calm.makespan == pytest.approx(hurried.makespan)
    assert [o.start for o in calm.operations] == pytest.approx([o.start for o in hurried.operations])
    assert effort(calm) < 0.97 * effort(hurried)
