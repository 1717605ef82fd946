"""The limits on a tool's speed and on the tilt of carried parts."""

from collections.abc import Iterator

import numpy as np

from .._kinematics.forward import flange
from .._kinematics.playback import placements
from .._model.plan import Fault, Plan
from .._model.task import Problem
from .samples import sample_grid
from .tool_paths import SPEED_ROOM

TILT_ROOM = 0.01


def process_faults(problem: Problem, plan: Plan) -> Iterator[Fault]:
    """For a plan that is well formed, with the events that its operations cause."""
    arms, tilts = problem.cell.arms, problem.task.tilts
    if not tilts and all(arm.tool_speed is None for arm in arms.values()):
        return
    history = placements(problem, plan)
    for name, arm in arms.items():
        times = sample_grid(plan.trajectories[name].times)
        poses = flange(arm, plan.trajectories[name].sample(times))
        holding = {
            body: [
                (placed.pose, (placed.start <= times) & (times <= placed.end))
                for placed in own
                if placed.holder == name
            ]
            for body, own in history.items()
        }
        points = [("the flange", np.eye(4), np.ones(len(times), np.bool_))]
        for tool in arm.tools.values():
            points += [(f"the tcp of {tool.name}", tool.tcp, mounted) for _, mounted in holding[tool.body.name]]
        for what, point, mounted in points if arm.tool_speed and len(times) > 1 else ():
            steps = np.linalg.norm(np.diff(poses[:, :3] @ point[:, 3], axis=0), axis=1)
            speeds = steps / np.diff(times) * (mounted[:-1] & mounted[1:])
            if arm.tool_speed and speeds.max() > arm.tool_speed * SPEED_ROOM:
                time = float(times[speeds.argmax()])
                text = (
                    f"{what} moves at {speeds.max():.4g} m/s at {time:.3f} s, over its tool_speed of {arm.tool_speed:g}"
                )
                yield Fault(f"{name}: {text}", time)
                break
        traversing = np.ones(len(times), np.bool_)
        for entry in (entry for entry in plan.operations if entry.robot == name):
            traversing[np.searchsorted(times, entry.start - 1e-9) : np.searchsorted(times, entry.end + 1e-9)] = False
        for part, most in tilts.items():
            up = problem.task.parts[part].pose[2, :3]
            for grip, carried in holding[part]:
                angles = np.arccos(np.clip(poses[:, 2, :3] @ grip[:3, :3] @ up, -1, 1)) * (carried & traversing)
                if angles.max() > most + TILT_ROOM:
                    time = float(times[angles.argmax()])
                    text = f"{part} is tilted by {angles.max():.3f} rad at {time:.3f} s, past its tilt of {most:g}"
                    yield Fault(f"{name}: {text}", time, (part,))
