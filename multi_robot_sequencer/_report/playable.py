"""As much of a plan as can be shown. The faults of a malformed plan say what is wrong with the rest."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._files.limits import MAGNITUDE
from .._model.cell import Arm, Cell
from .._model.plan import Plan
from .._model.trajectory import Trajectory

_SHORTEST_PIECE = 1e-7
"""Seconds; below what a valid plan may have, and enough to keep the polynomials finite."""


def playable(cell: Cell, plan: Plan) -> Plan:
    """The plan less whatever cannot be played. An arm that loses its trajectory is shown at home."""
    arms = cell.arms
    return replace(
        plan,
        makespan=plan.makespan if _sane(plan.makespan) else 0.0,
        lower_bound=plan.lower_bound if _sane(plan.lower_bound) else 0.0,
        operations=tuple(o for o in plan.operations if o.robot in arms and _sane([o.start, o.end])),
        events=tuple(
            sorted(
                (e for e in plan.events if _sane([e.time, e.position or 0.0, e.seconds or 0.0])),
                key=lambda event: event.time,
            )
        ),
        interlocks=tuple(
            i for i in plan.interlocks if {i.robot, i.after_robot} <= arms.keys() and _sane([i.at, i.after_at])
        ),
        trajectories={name: t for name, t in plan.trajectories.items() if name in arms and _plays(arms[name], t)},
    )


def _plays(arm: Arm, trajectory: Trajectory) -> bool:
    times = trajectory.times
    columns = [c for c in (trajectory.positions, trajectory.velocities, trajectory.accelerations) if c is not None]
    return (
        len(times) > 0
        and all(column.shape == (len(times), arm.dof) for column in columns)
        and all(_sane(values) for values in (times, *columns))
        and bool((np.diff(times) >= _SHORTEST_PIECE).all())
    )


def _sane(values: ArrayLike) -> bool:
    return bool((np.abs(np.asarray(values, dtype=float)) <= MAGNITUDE).all())
