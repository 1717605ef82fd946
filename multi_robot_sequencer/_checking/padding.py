"""The cell's `padding`: what traverses keep from all that stands still."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._kinematics.forward import flange
from .._model.cell import NEAR_AN_END, Arm
from .._model.geometry import Array, Indices
from .._model.plan import Fault, Plan
from .._model.task import Problem
from .broad import near_spans
from .mirror import FORGIVEN, Mirror
from .narrow import find_contacts, make_cases
from .samples import sample_grid
from .scene import NO_ARM
from .sequence import last_time


def padding_faults(problem: Problem, plan: Plan, mirror: Mirror) -> Iterator[Fault]:
    """For a plan that is well formed, with the events that its operations cause. One fault for each two bodies."""
    padding = problem.cell.padding
    if not padding:
        return
    scene = mirror.scene(plan, plan.trajectories)

    def wanted(a: Indices, b: Indices) -> NDArray[np.bool_]:
        return np.asarray((scene.arm[b] == NO_ARM) & ~mirror.exempt[scene.body[a], scene.body[b]])

    pairs, spans = near_spans(scene, last_time(plan), wanted, 0.0, 0.0, padding)
    under_way = [
        np.reshape(list(_under_way(arm, plan, NEAR_AN_END * padding)), (-1, 2)) for arm in problem.cell.arms.values()
    ]
    for number, own in enumerate(under_way):
        rows = np.flatnonzero(scene.arm[pairs[:, 0]] == number)
        lives = np.stack([spans[rows], scene.life[pairs[rows, 0]], scene.life[pairs[rows, 1]]])
        starts = np.maximum(lives[..., 0].max(0)[:, None], own[:, 0])
        ends = np.minimum(lives[..., 1].min(0)[:, None], own[:, 1])
        shared = np.nonzero(starts < ends)
        start, end = (np.column_stack([times[shared]] * 2) for times in (starts, ends))
        none = np.zeros(len(start))
        cases = make_cases(scene, pairs[rows[shared[0]]], start, end, none, none + padding - FORGIVEN)
        for contact in find_contacts(scene, cases):
            a, b = (scene.names[scene.body[item]] for item in contact.items)
            if not contact.overlaps and not _close_at_home(mirror, plan, contact.items, 2 * padding):
                text = f"{a} passes {b} at {contact.distance * 1000:.1f} mm (the padding is {padding * 1000:g} mm)"
                yield Fault(f"{text} at {contact.times[0]:.3f} s", contact.times[0], (a, b))


def _under_way(arm: Arm, plan: Plan, near: float) -> Iterator[tuple[float, float]]:
    """The spans of an arm's traverses in which its flange is further than `near` from both their ends."""
    trajectory = plan.trajectories[arm.name]
    grid = sample_grid(trajectory.times)
    own = sorted((entry.start, entry.end) for entry in plan.operations if entry.robot == arm.name)
    for start, end in np.reshape([0.0, *np.ravel(own), trajectory.times[-1]], (-1, 2)):
        times: Array = np.concatenate([[start], grid[(start < grid) & (grid < end)], [end]])
        points = flange(arm, trajectory.sample(times))[:, :3, 3]
        away = np.linalg.norm(points[:, None] - points[[0, -1]], axis=2).min(1) > near
        changes = np.flatnonzero(np.diff(away))
        yield from zip(times[changes[::2] + 1].tolist(), times[changes[1::2]].tolist(), strict=True)


def _close_at_home(mirror: Mirror, plan: Plan, items: tuple[int, int], distance: float) -> bool:
    home = mirror.scene(plan, {})
    times = np.zeros((1, 2))
    return bool(
        find_contacts(home, make_cases(home, np.array([items]), times, times, np.zeros(1), np.array([distance])))
    )
