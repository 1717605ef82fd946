"""Generated cells: two rows of the built-in arm face each other across a long panel, and fasten points on it."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from multi_robot_sequencer._files.examples import share_folder

PITCH, SETBACK = 0.7, 0.6
"""Metres between neighbours in a row, and from a row to the panel's middle."""
OVERLAP = 0.1
"""Metres by which an arm's points reach into the share of the arm opposite, and of each neighbour."""
PANEL_TOP = 0.04
DOWN = [math.pi, 0, 0]


def write_line(folder: Path, arms: int, steps: int, seed: int = 0, choice: bool = False) -> tuple[Path, Path]:
    """Write a cell of an even number of arms and a task of `steps` steps in all, and return their paths.

    The steps are dealt out in turn. With `choice`, each may also go to the arm opposite.
    """
    rng, paths = np.random.default_rng(seed), (folder / "cell.yaml", folder / "task.yaml")
    length = PITCH * (arms // 2 + 1)
    panel = {"xyz": [length / 2 - PITCH, 0, 0], "shapes": [{"box": [length, 0.8, 2 * PANEL_TOP]}]}
    floor = {"xyz": [length / 2 - PITCH, 0, -0.02], "shapes": [{"box": [length + 2, 3, 0.04]}]}
    cell = {"robots": {f"arm{k}": _arm(k) for k in range(arms)}, "fixtures": {"panel": panel, "floor": floor}}
    task = {"steps": [_step(k, k % arms, choice, rng) for k in range(steps)]}
    folder.mkdir(parents=True, exist_ok=True)
    for path, data in zip(paths, (cell, task), strict=True):
        path.write_text(json.dumps(data, indent=1))
    return paths


def _side(arm: int) -> int:
    return 1 if arm % 2 else -1


def _arm(number: int) -> dict[str, Any]:
    urdf = share_folder() / "urdf"
    driver = {"tcp": {"xyz": [0, 0, 0.15]}, "shapes": [{"cylinder": [0.02, 0.15], "xyz": [0, 0, 0.075]}]}
    return {
        "urdf": str(urdf / "six_axis_arm.urdf.xacro"),
        "srdf": str(urdf / "six_axis_arm.srdf"),
        "flange": "flange",
        "prefix": f"arm{number}_",
        "base": {
            "xyz": [PITCH * (number // 2), SETBACK * _side(number), 0],
            "rpy": [0, 0, -_side(number) * math.pi / 2],
        },
        "home": [0, -2.3, 1.7, -0.9708, -1.5708, 0],
        "acceleration": 6,
        "mounted": "driver",
        "tools": {"driver": driver},
    }


def _step(number: int, arm: int, choice: bool, rng: np.random.Generator) -> dict[str, Any]:
    x = PITCH * (arm // 2) + rng.uniform(-1, 1) * (PITCH / 2 + OVERLAP)
    y = _side(arm) * rng.uniform(-OVERLAP, 0.25)
    above, on = ({"xyz": [x, y, PANEL_TOP + height], "rpy": DOWN} for height in (0.06, 0.0))
    actions = [{"move": above}, {"move": {**on, "speed": 0.2}}, {"wait": 0.8}, {"move": above}]
    return {
        "name": f"point{number}",
        "robot": [f"arm{k}" for k in ((arm, arm ^ 1) if choice else (arm,))],
        "tool": "driver",
        "spin": "any",
        "operations": [{"name": "fasten", "touch": ["panel"], "actions": actions}],
    }
