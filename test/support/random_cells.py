"""Small random cells and tasks around the built-in arm. A seed settles each."""

import json
import math

import numpy as np

from multi_robot_sequencer._files.examples import share_folder

URDF = share_folder() / "urdf"
DOWN = [math.pi, 0, 0]
HOME = [0, -2.2, 1.8, -1.1708, -1.5708, 0]
BLOCK = 0.04

MOUNTED_ARM = """<robot name="mounted" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="{macro}"/>
  <xacro:six_axis_arm prefix=""/>
  <link name="ground"/>
  <joint name="mount" type="{kind}">
    <parent link="ground"/><child link="base_link"/><origin xyz="0 0 0.01"/><axis xyz="{axis}"/>
    <limit lower="-0.2" upper="0.2" velocity="0.8" effort="100"/>
  </joint>
</robot>"""


def write_random_problem(folder, seed):
    """Write cell.yaml and task.yaml, and return their paths."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 4))
    angles = 2 * math.pi * (np.arange(count) + rng.uniform(-0.08, 0.08, count)) / count
    robots = {"abc"[k]: _robot(folder, "abc"[k], angle, rng) for k, angle in enumerate(angles.tolist())}
    spots = [[0.13 * x, 0.13 * y] for x in range(-2, 3) for y in range(-2, 3) if abs(x) + abs(y) < 3]
    spots = rng.permutation(spots).tolist()
    fixtures = {"table": {"xyz": [0, 0, -0.02], "shapes": [{"box": [3, 3, 0.04]}]}}
    for k in range(rng.integers(3)):
        height = rng.uniform(0.05, 0.3)
        shape = {"cylinder": [0.02, height]} if k else {"box": [0.04, 0.06, height]}
        fixtures[f"post{k}"] = {"xyz": [*spots.pop(), height / 2], "shapes": [shape]}
    cell = {"robots": robots, "fixtures": fixtures, "lag": float(rng.choice([0, 0, 0.035, 0.1]))}
    cell["clearance"] = float(rng.choice([0, 0.01, 0.03]))
    paths = folder / "cell.yaml", folder / "task.yaml"
    for path, data in zip(paths, (cell, _task(robots, spots, rng)), strict=True):
        path.write_text(json.dumps(data, indent=1))
    return paths


def _robot(folder, name, angle, rng):
    def around(radius, turn, z):
        return [radius * math.cos(angle + turn), radius * math.sin(angle + turn), z]

    radius = rng.uniform(0.52, 0.66)
    robot = {
        "urdf": str(URDF / "six_axis_arm.urdf.xacro"),
        "srdf": str(URDF / "six_axis_arm.srdf"),
        "flange": "flange",
        "prefix": f"{name}_",
        "base": {"xyz": around(radius, 0, 0), "rpy": [0, 0, angle + math.pi]},
        "home": HOME,
        "acceleration": rng.uniform(3, 12),
        "mounted": "cup",
        "tools": {"cup": _tool(0.015, 0.12)},
    }
    if (chance := rng.random()) < 0.25:
        kind, axis = ("prismatic", "0 1 0") if chance < 0.125 else ("continuous", "0 0 1")
        path = folder / f"{name}.urdf.xacro"
        path.write_text(MOUNTED_ARM.format(macro=URDF / "six_axis_arm_macro.xacro", kind=kind, axis=axis))
        robot.update(urdf=path.name, home=[0, *HOME])
    if rng.random() < 0.4:
        robot["tools"]["pen"] = _tool(0.008, 0.17)
        for tool, turn in zip(robot["tools"].values(), (0.5, 0.62), strict=True):
            tool["stand"] = {"xyz": around(radius + 0.3, turn, 0.2), "rpy": DOWN, "lift": 0.08, "seconds": 0.2}
        if rng.random() < 0.3:
            del robot["mounted"]
    return robot


def _tool(radius, length):
    return {"tcp": {"xyz": [0, 0, length]}, "shapes": [{"cylinder": [radius, length], "xyz": [0, 0, length / 2]}]}


def _task(robots, spots, rng):
    """A step may work on a spot that an earlier one has cleared, without saying that it must come after."""
    steps, parts, cleared = [], {}, []
    for k in range(rng.integers(2, 6)):
        tool = "pen" if rng.random() < 0.35 and any("pen" in r["tools"] for r in robots.values()) else "cup"
        step = {"name": f"s{k}", "tool": tool, "after": [s["name"] for s in steps if rng.random() < 0.2]}
        able = [name for name in rng.permutation(list(robots)).tolist() if tool in robots[name]["tools"]]
        if rng.random() < 0.8:
            step["robot"] = able[: rng.integers(1, 3)]
        step["spin"] = ["any", "any", [0], [0, math.pi / 2]][rng.integers(4)]
        spot = (cleared if cleared and rng.random() < 0.3 else spots).pop()
        if tool == "cup" and rng.random() < 0.6:
            step["operations"] = _carry(step, parts, spots, cleared, spot, rng)
        else:
            step["operations"] = [_draw(spot, rng)]
        if rng.random() < 0.3:
            step["operations"][-1]["after"] = step.pop("after")
        steps.append(step)
    return {"parts": {name: part["body"] for name, part in parts.items()}, "steps": steps}


def _dip(name, spot, z, *actions):
    above, on = ({"move": {"xyz": [*spot, z + lift], "rpy": DOWN}} for lift in (0.07, 0))
    return {"name": name, "touch": ["table"], "actions": [above, on, *actions, above]}


def _carry(step, parts, spots, cleared, target, rng):
    """Move a new part, or one that an earlier step has put down."""
    if parts and rng.random() < 0.3:
        name = str(rng.choice(list(parts)))
        step["after"] = sorted({*step["after"], parts[name]["by"]})
    else:
        name, spot = f"block{len(parts)}", spots.pop()
        parts[name] = {"at": spot, "body": {"xyz": [*spot, BLOCK / 2], "shapes": [{"box": [BLOCK] * 3}]}}
    source = parts[name]["at"]
    parts[name].update(at=target, by=step["name"])
    cleared.append(source)
    return [
        _dip("pick", source, BLOCK, {"wait": 0.1}, {"attach": name}),
        _dip("place", target, BLOCK, {"detach": name}),
    ]


def _draw(spot, rng):
    stroke = {"xyz": [*(spot + rng.uniform(-0.04, 0.04, 2)).tolist(), 0.002], "rpy": DOWN, "speed": 0.1}
    return _dip("draw", spot, 0.002, {"signal": "on"}, {"move": stroke}, {"wait": rng.uniform(0, 0.5)})
