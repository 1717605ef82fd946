"""Where stopped arms stand on their paths, and what it takes to go on from there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._model.cell import Arm
from .._model.task import Problem
from .._model.trajectory import Trajectory
from .agenda import Agenda
from .ramps import SAME_TIME
from .readings import Readings, continuous_joints, positions_of, whole_turns
from .status import NotReadyError

_RESOLUTION = 0.001
_REACH = 10.0
"""Seconds of the plan, from the progress last measured, within which a stopped arm is looked for."""
_OVERESTIMATE = 0.15
"""Seconds by which that progress may be ahead of an arm that is to go on."""


def find_place(
    agenda: Agenda, arms: Sequence[Arm], readings: Readings, tolerance: float, behind: float = _REACH
) -> float | None:
    """The progress at which the plan has all these arms where they stand: the next, or else the last; or None."""
    last = max(agenda.progress[arm.name] for arm in arms)
    end = min(last + _REACH, *(agenda.barrier(arm.name) for arm in arms), max(agenda.ends[arm.name] for arm in arms))
    for limit in (end, max(last - behind, 0.0)):
        times = np.linspace(last, limit, 2 + round(abs(limit - last) / _RESOLUTION))
        errors = np.zeros(len(times))
        for arm in arms:
            differences = agenda.plan.trajectories[arm.name].sample(times) - positions_of(arm, readings)
            differences -= whole_turns(differences, continuous_joints(arm))
            errors = np.maximum(errors, np.abs(differences).max(axis=1))
        near = np.append(errors <= tolerance, False)
        if near.any():
            first = int(near.argmax())
            return float(times[first + errors[first : first + (~near[first:]).argmax()].argmin()])
    return None


def prepare_to_go_on(problem: Problem, agenda: Agenda, readings: Readings, tolerance: float) -> Agenda | None:
    """Set the agenda to where the arms are to go on from. Returns that of the way back there, if they are past it.

    No events are sent during a stop, so an arm that braked past one must first return to it, the way it came.
    """
    cell, stands, returns = problem.cell, {}, {}
    for arms in [[arm] for arm in cell.arms.values()] if agenda.independent else [list(cell.arms.values())]:
        place = find_place(agenda, arms, readings, tolerance, _OVERESTIMATE)
        if place is None:
            who = (
                f"arm '{arms[0].name}' is not on its path"
                if len(arms) == 1
                else "the arms are not at one time of the plan"
            )
            raise NotReadyError(f"{who}, so the plan cannot go on; send the arms home")
        missed = (event.time for arm in arms if (event := agenda.pending(arm.name)))
        back = min(place, min(missed, default=place))
        for arm in arms:
            stands[arm.name], returns[arm.name] = place, back
    agenda.progress = returns
    if all(stands[name] - returns[name] < SAME_TIME for name in stands):
        return None
    end = max(agenda.ends.values())
    backwards = {name: reversed_in_time(each, end) for name, each in agenda.plan.trajectories.items()}
    plan = replace(agenda.plan, operations=(), events=(), interlocks=(), trajectories=backwards)
    way_back = Agenda(problem, plan, agenda.independent)
    way_back.progress = {name: end - place for name, place in stands.items()}
    way_back.ends = {name: end - place for name, place in returns.items()}
    return way_back


def reversed_in_time(trajectory: Trajectory, end: float) -> Trajectory:
    """The motion that is at time `end - t` where this one is at t."""
    accelerations = None if trajectory.accelerations is None else trajectory.accelerations[::-1]
    return Trajectory(
        end - trajectory.times[::-1], trajectory.positions[::-1], -trajectory.velocities[::-1], accelerations
    )
