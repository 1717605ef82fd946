"""Small random cells and tasks with holds, handovers, a positioner, fingers and stacks. A seed settles each."""

import json
import math

import numpy as np
from checking_support import box, down
from held_work import operation

from multi_robot_sequencer._files.examples import share_folder

EXAMPLE = share_folder() / "config" / "held"
OPEN, ON_A_BAR = 0.6, 0.1674
BAR, GRIP = (0.36, 0.03, 0.03), 0.15
"""A bar's size, and how far from its middle it is taken."""
TABLE_AT = 0.62 * np.array([math.cos(math.pi / 3), math.sin(math.pi / 3)])


def write_random_held_problem(folder, seed):
    """Write cell.yaml and task.yaml, and return their paths."""
    scene = _Scene(np.random.default_rng(seed))
    paths = folder / "cell.yaml", folder / "task.yaml"
    for path, data in zip(paths, (scene.cell, {"parts": scene.parts, "steps": scene.steps}), strict=True):
        path.write_text(json.dumps(data, indent=1))
    return paths


def _fingers(value):
    return {"fingers": {"grip": value}, "seconds": 0.2}


def _at(point, yaw=0.0, lift=0.0):
    return {"move": down(point[0], point[1], point[2] + lift, yaw)}


def _dip(name, point, yaw, *actions, **keys):
    return operation(name, _at(point, yaw, 0.07), _at(point, yaw), *actions, _at(point, yaw, 0.07), **keys)


class _Scene:
    def __init__(self, rng):
        self.rng, self.parts, self.steps = rng, {}, []
        angles = dict(zip("abc"[: rng.integers(2, 4)], (0, math.tau / 3, -math.tau / 3), strict=False))
        self.bases = {name: 0.64 * np.array([math.cos(angle), math.sin(angle)]) for name, angle in angles.items()}
        self.cell = {
            "robots": {name: self._arm(name, angle) for name, angle in angles.items()},
            "fixtures": {"table": box((3, 3, 0.04), 0, 0, -0.02)},
            "lag": float(rng.choice([0, 0, 0.04, 0.1])),
            "clearance": float(rng.choice([0, 0.01, 0.02])),
        }
        self.lanes = rng.permutation([-0.24, -0.12, 0.0, 0.12, 0.24]).tolist()
        episodes = [self._held_work, self._held_work, self._handover, self._handover, self._indexing, self._stack]
        for k, episode in enumerate(rng.permutation(episodes)[: rng.integers(1, 4)]):
            episode(f"e{k}")
        if rng.random() < 0.3:
            self._fingers_left_shut()
        if rng.random() < 0.3:
            self.steps.reverse()
        if rng.random() < 0.5:
            self._blend()

    def _blend(self):
        """Let the arms fly into and out of each operation that begins or ends with a line."""
        for each in (each for step in self.steps for each in step["operations"]):
            moves = [action.get("move", {}) for action in each["actions"]]
            if len(moves) > 1 and "xyz" in moves[0] and moves[1]:
                moves[0]["blend"] = 0.03
            if len(moves) > 1 and "xyz" in moves[-1] and "hold" not in each:
                moves[-1]["blend"] = 0.03

    def _arm(self, name, angle):
        return {
            "urdf": str(EXAMPLE / "gripper_arm.urdf.xacro"),
            "flange": "flange",
            "prefix": f"{name}_",
            "base": {"xyz": [*self.bases[name], 0], "rpy": [0, 0, angle + math.pi]},
            "home": [0, -2.2, 1.6, -0.9708, -1.5708, 0],
            "acceleration": self.rng.uniform(4, 10),
            "fingers": {"grip": OPEN},
            "mounted": "hand",
            "tools": {"hand": {"tcp": {"xyz": [0, 0, 0.159]}, "shapes": []}},
        }

    def _step(self, name, robot, *operations, **keys):
        """Some steps name no robot."""
        if self.rng.random() < 0.7:
            keys["robot"] = robot
        self.steps.append({"name": name, "tool": "hand", "spin": [0, math.pi], "operations": list(operations), **keys})

    def _meeting(self):
        """Two arms, where each takes a bar that lies in the air between them, and the bar's yaw."""
        first, second = self.rng.permutation(list(self.bases))[:2].tolist()
        axis = (self.bases[second] - self.bases[first]) / np.linalg.norm(self.bases[second] - self.bases[first])
        middle, height = (self.bases[first] + self.bases[second]) / 4, self.rng.uniform(0.25, 0.4)
        ends = ([*(middle + side * GRIP * axis), height] for side in (-1, 1))
        return first, second, *ends, math.atan2(axis[1], axis[0])

    def _pick(self, name, lane):
        self.parts[name] = box(BAR, 0, lane, BAR[2] / 2)
        return _dip("pick", (-GRIP, lane, BAR[2] / 2), 0, _fingers(ON_A_BAR), {"attach": name}, touch=["table"])

    def _place(self, name, x, lane):
        return _dip("place", (x, lane, BAR[2] / 2), 0, _fingers(OPEN), {"detach": name}, touch=["table"])

    def _held_work(self, name):
        holder, worker, near, far, yaw = self._meeting()
        lane, workers = self.lanes.pop(), [f"{name}_work{k}" for k in range(self.rng.integers(1, 3))]
        operations = [
            self._pick(name, lane),
            operation("present", _at(near, yaw), {"signal": "ready"}, hold=workers),
            *[operation("withdraw", _at(near, yaw), _at(near, yaw, 0.03))] * (self.rng.random() < 0.5),
            self._place(name, -GRIP, lane),
        ]
        if self.rng.random() < 0.35:
            for k, each in enumerate(operations):
                self._step(f"{name}_{k}", holder, each, after=[f"{name}_{k - 1}"] * (k > 0))
                self.steps[-1]["robot"] = holder
        else:
            self._step(name, holder, *operations)
        for each in workers:
            self._step(each, worker, _dip("squeeze", far, yaw, _fingers(0.1), _fingers(OPEN), touch=[name]))

    def _handover(self, name):
        giver, taker, near, far, yaw = self._meeting()
        lane = self.lanes.pop()
        offer = operation("offer", _at(near, yaw), hold=[f"{name}_take.grab"])
        let_go = operation("let_go", _at(near, yaw), _fingers(OPEN), {"detach": name}, _at(near, yaw, 0.07))
        self._step(name, giver, self._pick(name, lane), offer, let_go)
        actions = _at(far, yaw, 0.07), _at(far, yaw), _fingers(ON_A_BAR), {"attach": name}
        grab = operation("grab", *actions, hold=[f"{name}.let_go"])
        self._step(f"{name}_take", taker, grab, self._place(name, GRIP - 0.05, lane))

    def _indexing(self, name):
        """A positioner takes a cube on its deck, and brings it to each of some angles."""
        deck, cube, top = f"{name}_deck", f"{name}_cube", [*TABLE_AT, 0.355]
        self.cell["robots"]["table2"] = {
            "urdf": str(EXAMPLE / "positioner.urdf"),
            "flange": "plate",
            "base": {"xyz": [*TABLE_AT, 0]},
            "home": [0, 0],
            "acceleration": 5,
        }
        source = (0, self.lanes.pop(), 0.015)
        self.parts |= {deck: box((0.2, 0.2, 0.03), *TABLE_AT, 0.325), cube: box((0.03, 0.03, 0.03), *source)}
        pick = _dip("pick", source, 0, _fingers(ON_A_BAR), {"attach": cube}, touch=["table"])
        self._step(f"{name}_load", "a", pick, _dip("place", top, 0, _fingers(OPEN), {"detach": cube}, touch=[deck]))
        here = {"move": {"joints": [0, 0]}}
        operations = [operation("clamp", here, {"attach": deck}, hold=[f"{name}_load.place"])]
        for k in range(self.rng.integers(1, 4)):
            there = {"move": {"joints": [0, self.rng.uniform(-3, 3)]}}
            actions = [here, *[{"attach": cube}] * (k == 0), there]
            operations.append(operation(f"turn{k}", *actions, hold=[f"{name}_tap{k}"]))
            self._step(f"{name}_tap{k}", "ab"[k % 2], _dip("tap", top, 0, {"wait": 0.2}, touch=[cube, deck]))
            here = there
        operations.append(operation("free", here, {"move": {"joints": [0, 0]}}, {"detach": deck}, {"detach": cube}))
        self.steps.append({"name": name, "robot": "table2", "operations": operations})

    def _stack(self, name):
        """A bar with a cube on it is moved: with the cube, or after another step has taken that off."""
        arm, lane, cube = str(self.rng.choice(list(self.bases))), self.lanes.pop(), f"{name}_cube"
        pick, place = self._pick(name, lane), self._place(name, -GRIP + 0.03, lane)
        self.parts[cube] = box((0.03, 0.03, 0.03), 0.1, lane, 0.045)
        self._step(name, arm, pick, place)
        if self.rng.random() < 0.5:
            pick["actions"].insert(-1, {"attach": cube})
            place["actions"].insert(-1, {"detach": cube})
        else:
            pick["touch"].append(cube)
            lift = _dip("pick", (0.1, lane, 0.045), 0, _fingers(ON_A_BAR), {"attach": cube}, touch=[name])
            lower = _dip("place", (0.3, lane, 0.015), 0, _fingers(OPEN), {"detach": cube}, touch=["table"])
            self._step(f"{name}_clear", "a", lift, lower)

    def _fingers_left_shut(self):
        """One step shuts an arm's fingers, and another opens them. Any job may come between."""
        arm, at = str(self.rng.choice(list(self.bases))), {"move": {"joints": [0.3, -2.2, 1.6, -0.9708, -1.5708, 0]}}
        for name, value in (("shut", 0.3), ("reopen", OPEN)):
            self.steps.append({"name": name, "robot": arm, "operations": [operation(name, at, _fingers(value))]})
