"""The least makespan of a timetable's own arms, order and variants: the longest path through its operations."""

import numpy as np

from .._operations.context import PlanningContext
from .._schedule.temporal_graph import delay_until_held
from .._schedule.timetable import Timetable
from .._trajectory.knots import standing
from .._trajectory.rest_to_rest import least_flying_time


def own_choices_bound(context: PlanningContext, timetable: Timetable) -> float:
    """In seconds. Only the task's own precedence counts, and no time is rounded up to a tick."""
    rows = [timetable.variants(arm) for arm in range(len(context.arms))]
    running = {variant.number: variant for row in rows for variant in row if variant.step}
    # An arm can make one tool change twice, so a node is an arm and a place in its row. The last place is its home.
    node_of = {variant: (arm, k) for arm, row in enumerate(rows) for k, variant in enumerate(row)}
    starts: dict[tuple[int, int], float] = {}
    arcs = []
    for number, (arm, row) in enumerate(zip(context.arms, rows, strict=True)):
        home = standing(arm.home)[0, 1:]
        leaving = np.array([home, *(variant.knots[-1, 1:] for variant in row)])
        arriving = np.array([*(variant.knots[0, 1:] for variant in row), home])
        distances = np.abs(arriving - leaving)[:, : arm.dof].copy()
        speeds = np.maximum(np.abs(leaving), np.abs(arriving))[:, arm.dof :].copy()
        traverses = [
            least_flying_time(*gap, arm.velocity, arm.acceleration) for gap in zip(distances, speeds, strict=True)
        ]
        starts |= {(number, k): seconds for k, seconds in enumerate(traverses)}
        for k, variant in enumerate(row):
            arcs.append(((number, k), (number, k + 1), float(variant.knots[-1, 0]) + traverses[k + 1]))
            for worker in map(running.__getitem__, variant.end.awaited):
                held_for = float(worker.knots[-1, 0]) + context.problem.cell.lag
                arcs.append((node_of[worker], (number, k + 1), held_for + traverses[k + 1]))
    for variant in running.values():
        for earlier in map(running.__getitem__, context.task_graph.predecessors[variant.number]):
            lag = context.problem.cell.lag * (earlier.arm != variant.arm)
            arcs.append((node_of[earlier], node_of[variant], float(earlier.knots[-1, 0]) + lag))
    delay_until_held(starts, arcs)
    return max(starts.values())
