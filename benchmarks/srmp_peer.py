"""Runs one of srmp's planners on a cell that `peers.py` hands over, and writes the results as JSON.

srmp is under the AGPL, and is needed for nothing else. This is a program of its own, since xECBS keeps no time limit.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import srmp

_XECBS = {
    "planner_id": "xECBS",
    "weight_low_level_heuristic": "55.0",
    "high_level_focal_suboptimality": "1.8",
    "low_level_focal_suboptimality": "1.0",
}
"""As in srmp's tutorial."""


def _pose(position: Any, yaw: float = 0.0) -> Any:
    return srmp.Pose(np.array(position, float), np.array([math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)]))


def _add_arm(planner: Any, name: str, job: dict[str, Any]) -> None:
    planner.add_articulation(name, "panda_hand", f"{job['folder']}/panda.urdf", f"{job['folder']}/panda.srdf")


def _goal(q: list[float]) -> Any:
    return srmp.GoalConstraint(srmp.GoalType.JOINTS, [np.array(q)])


def _travel(trajectory: Any) -> float:
    return float(np.abs(np.diff(np.array(trajectory.positions)[:, :7], axis=0)).sum())


def legs(job: dict[str, Any]) -> list[dict[str, float] | None]:
    """VAMP wants its arm at the origin, so the boxes are moved instead."""
    results = []
    for (base, yaw), start, goal in zip(job["bases"], job["starts"], job["goals"], strict=True):
        planner = srmp.PlannerInterface()
        _add_arm(planner, "panda", job)
        for k, (centre, sizes) in enumerate(job["boxes"]):
            planner.add_box(f"box{k}", np.array(sizes), _pose(base, yaw).inv() * _pose(centre))
        planner.make_planner(["panda"], {"planner_id": "vamp_rrtc", "validity_backend": "vamp"})
        times = []
        try:
            for _ in range(job["rounds"]):
                began = time.perf_counter()
                found = planner.plan(np.array(start), _goal(goal))
                times.append(time.perf_counter() - began)
                if not len(found.positions):
                    break
        except RuntimeError:
            found = None
        solved = found is not None and len(found.positions) > 0
        results.append({"seconds": float(np.median(times)), "travel": _travel(found)} if solved else None)
    return results


def cell(job: dict[str, Any]) -> dict[str, float] | None:
    planner = srmp.PlannerInterface()
    names = [f"panda{k}" for k in range(len(job["bases"]))]
    settings = dict(_XECBS)
    for k, (centre, sizes) in enumerate([job["table"], *job["boxes"]]):
        planner.add_box(f"box{k}", np.array(sizes), _pose(centre))
    for name, base, start in zip(names, job["bases"], job["starts"], strict=True):
        _add_arm(planner, name, job)
        planner.set_base_pose(name, _pose(*base))
        planner.set_qpos(name, np.array(start))
        planner.set_allowed_collision(f"{name}_panda_link0", "box0", True)
        settings[f"heuristic_{name}"] = "joint_euclidean_remove_time"
    planner.make_planner(names, settings)
    starts = {name: np.array(q) for name, q in zip(names, job["starts"], strict=True)}
    goals = {name: _goal(q) for name, q in zip(names, job["goals"], strict=True)}
    Path(job["folder"], "began").touch()
    began = time.perf_counter()
    found = planner.plan_multi(starts, goals)
    seconds = time.perf_counter() - began
    if not found or not all(len(trajectory.positions) for trajectory in found.values()):
        return None
    return {"seconds": seconds, "travel": sum(map(_travel, found.values()))}


if __name__ == "__main__":
    given = json.loads(sys.stdin.read())
    Path(given["folder"], "answer.json").write_text(json.dumps({"legs": legs, "cell": cell}[sys.argv[1]](given)))
