"""A cell of two gantries, in which a straight line of the joints is one of the tool, so plans can be written out."""

import json
import math
from dataclasses import dataclass, field

import numpy as np
import trimesh

from multi_robot_sequencer._checking import verify
from multi_robot_sequencer._files import load, load_plan

JOINTS = ["x", "y", "z", "turn"]
BASES = {"a": np.array([-1.0, 0, 0]), "b": np.array([1.0, 0, 0])}
HOMES = {"a": (-0.6, 0, 0.5, 0), "b": (0.6, 0, 0.5, 0)}
"""Places of the flange are x, y, z in the world, and the turn about the vertical."""
TOOL_LENGTH = 0.1

_LIMIT = '<limit lower="-{0}" upper="{0}" velocity="{0}" effort="1"/>'
GANTRY = f"""<robot name="gantry">
  <link name="post"><collision><origin xyz="0 0 0.5"/><geometry><box size="0.1 0.1 0.9"/></geometry></collision></link>
  <link name="bridge"/><link name="carriage"/><link name="flange"/>
  <link name="quill">
    <collision><origin xyz="0 0 0.2"/><geometry><box size="0.06 0.06 0.3"/></geometry></collision>
  </link>
  <link name="wrist">
    <collision><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.02" length="0.05"/></geometry></collision>
  </link>
  <joint name="x" type="prismatic"><parent link="post"/><child link="bridge"/>
    <axis xyz="1 0 0"/>{_LIMIT.format(2)}</joint>
  <joint name="y" type="prismatic"><parent link="bridge"/><child link="carriage"/>
    <axis xyz="0 1 0"/>{_LIMIT.format(1)}</joint>
  <joint name="z" type="prismatic"><parent link="carriage"/><child link="quill"/>
    <axis xyz="0 0 1"/>{_LIMIT.format(1)}</joint>
  <joint name="turn" type="revolute"><parent link="quill"/><child link="wrist"/>
    <axis xyz="0 0 1"/>{_LIMIT.format(4)}</joint>
  <joint name="mount" type="fixed"><parent link="wrist"/><child link="flange"/><origin rpy="{math.pi} 0 0"/></joint>
</robot>"""


def down(x, y, z, turn=0.0, **more):
    return {"xyz": [x, y, z], "rpy": [math.pi, 0, turn], **more}


def box(size, *xyz):
    return {"xyz": list(xyz), "shapes": [{"box": list(size)}]}


def joints_at(arm, place):
    return [*(np.array(place[:3]) - BASES[arm]).tolist(), float(place[3])]


def _tool(radius, stand):
    shapes = [{"cylinder": [radius, TOOL_LENGTH], "xyz": [0, 0, TOOL_LENGTH / 2]}]
    return {"tcp": {"xyz": [0, 0, TOOL_LENGTH]}, "shapes": shapes, "stand": down(*stand, lift=0.15, seconds=0.2)}


def _cell():
    robots = {
        name: {
            "urdf": "gantry.urdf",
            "flange": "flange",
            "base": {"xyz": BASES[name].tolist()},
            "home": joints_at(name, HOMES[name]),
            "acceleration": [5, 5, 5, 12],
            "mounted": "cup",
            "tools": {"cup": _tool(0.015, (x, 0.5, 0.15)), "pen": _tool(0.005, (x, 0.7, 0.15))},
        }
        for name, x in (("a", -0.6), ("b", 0.6))
    }
    return {"robots": robots, "fixtures": {"table": box((3, 3, 0.1), 0, 0, -0.05)}}


def _task():
    def handle(name, x, y, trigger):
        above = {"move": down(x, y, 0.2)}
        actions = [above, {"move": down(x, y, 0.04)}, {"signal": name}, {"wait": 0.3}, {trigger: "block"}, above]
        return {"name": name, "touch": ["table"], "actions": actions}

    line = [{"move": down(0, -0.1, 0.06)}, {"move": down(0, 0.1, 0.06, 1.0, speed=0.4)}]
    show = [{"move": {"joints": joints_at("b", place)}} for place in ((0.3, 0, 0.4, 0), (0.4, 0.1, 0.4, 1))]
    carry = [handle("pick", -0.4, -0.3, "attach"), handle("place", 0, 0, "detach")]
    steps = [
        {"name": "carry", "robot": "a", "tool": "cup", "operations": carry},
        {"name": "mark", "robot": "b", "tool": "pen", "after": ["carry"]},
        {"name": "show", "robot": "b", "operations": [{"name": "sway", "actions": show}]},
    ]
    steps[1]["operations"] = [{"name": "line", "actions": line}]
    return {"parts": {"block": box((0.04, 0.04, 0.04), -0.4, -0.3, 0.02)}, "steps": steps}


def _programs():
    work = [("park", "cup"), ("fetch", "pen"), 2.0, ("mark", "line"), ("show", "sway"), ("park", "pen")]
    return {"a": [("carry", "pick"), ("carry", "place")], "b": [*work, ("fetch", "cup")]}


class _Script:
    """One arm's points, operations and events. Every move is one cubic piece from rest to rest."""

    def __init__(self, arm):
        self.arm, self.time, self.q = arm, 0.0, joints_at(arm, HOMES[arm])
        self.points, self.operations, self.events = [], [], []
        self.hold(0.0)

    def hold(self, seconds):
        self.time += seconds
        self.points.append({"time_from_start": self.time, "positions": list(self.q), "velocities": [0.0] * 4})

    def go(self, q):
        if distance := float(np.abs(np.subtract(q, self.q)[:3]).max() + abs(q[3] - self.q[3]) / 8):
            self.q = q
            self.hold(max(1.0, 2 * distance))

    def perform(self, entry, actions, tool_length):
        ends = []
        for action in actions:
            kind, value = next(iter(action.items()))
            if kind == "move" and "joints" in value:
                self.go(value["joints"])
            elif kind == "move":
                (x, y, z), turn = value["xyz"], value["rpy"][2] - entry.get("spin", 0.0)
                self.go(joints_at(self.arm, (x, y, z + tool_length, turn)))
            elif kind == "wait":
                self.hold(value)
            elif kind == "fingers":
                event = {"time": self.time, "robot": self.arm, "type": kind, "seconds": action["seconds"]}
                self.events += [{**event, "name": name, "position": position} for name, position in value.items()]
                self.hold(action["seconds"])
            else:
                self.events.append({"time": self.time, "robot": self.arm, "type": kind, "name": value})
            ends.append(self.time)
        self.operations.append({**entry, "robot": self.arm, "start": ends[0], "end": ends[-1], "action_ends": ends})


@dataclass
class Case:
    """A cell, a task and a plan as plain data, valid until a test changes them.

    A program lists seconds to wait, places to go to, and (step, operation) or (park or fetch, tool) to perform.
    """

    cell: dict = field(default_factory=_cell)
    task: dict = field(default_factory=_task)
    programs: dict = field(default_factory=_programs)
    spins: dict = field(default_factory=dict)
    files: dict = field(default_factory=lambda: {"gantry.urdf": GANTRY})
    _plan: dict | None = None

    def step(self, name):
        return next(step for step in self.task["steps"] if step["name"] == name)

    def operation(self, step, name):
        return next(operation for operation in self.step(step)["operations"] if operation["name"] == name)

    def entry(self, name):
        return next(entry for entry in self.plan["operations"] if entry["name"] == name)

    def points(self, arm):
        return self.plan["trajectories"][arm]["points"]

    def add_point(self, arm, time, place, velocities=(0, 0, 0, 0)):
        point = {"time_from_start": time, "positions": joints_at(arm, place), "velocities": list(velocities)}
        self.points(arm).append(point)
        self.points(arm).sort(key=lambda point: point["time_from_start"])

    def mesh(self, mesh: trimesh.Trimesh, *xyz):
        name = f"mesh{len(self.files)}.obj"
        self.files[name] = mesh.export(file_type="obj")
        return {"xyz": list(xyz), "shapes": [{"mesh": name}]}

    @property
    def plan(self):
        """Made from the programs when first asked for. Later changes to the cell or the task leave it as it is."""
        return self._plan or self.freeze()

    def freeze(self):
        scripts = {arm: self._run(arm, program) for arm, program in self.programs.items()}
        self._plan = {
            "format": 1,
            "makespan": max(script.time for script in scripts.values()),
            "lower_bound": 0.0,
            "fallback": False,
            "operations": sorted((o for s in scripts.values() for o in s.operations), key=lambda o: o["start"]),
            "events": sorted((e for s in scripts.values() for e in s.events), key=lambda e: e["time"]),
            "trajectories": {arm: {"joint_names": list(JOINTS), "points": s.points} for arm, s in scripts.items()},
        }
        return self._plan

    def _run(self, arm, program):
        script = _Script(arm)
        for item in program:
            if isinstance(item, float):
                script.hold(item)
            elif len(item) == 4:
                script.go(joints_at(arm, item))
            elif item[0] in ("park", "fetch"):
                stand = self.cell["robots"][arm]["tools"][item[1]]["stand"]
                above = {"move": down(*np.add(stand["xyz"], (0, 0, stand["lift"])))}
                switch = {"detach" if item[0] == "park" else "attach": f"{arm}/{item[1]}"}
                actions = [above, {"move": stand}, {"wait": stand["seconds"]}, switch, above]
                script.perform({"step": None, "name": item[0], "tool": item[1]}, actions, 0.0)
            else:
                entry = {"step": item[0], "name": item[1], "spin": self.spins.get(item[1], 0.0)}
                script.perform(entry, self.operation(*item)["actions"], TOOL_LENGTH * ("tool" in self.step(item[0])))
        script.go(joints_at(arm, HOMES[arm]))
        return script

    def write(self, folder):
        data = {"cell.json": self.cell, "task.json": self.task, "plan.json": self.plan}
        for name, text in (self.files | {name: json.dumps(value) for name, value in data.items()}).items():
            (folder / name).write_text(text)
        return [folder / name for name in data]

    def read(self, folder):
        cell, task, plan = self.write(folder)
        return load(cell, task), load_plan(plan)

    def faults(self, folder):
        return verify(*self.read(folder))


def idle(**programs):
    """A case with no steps and no parts, in which the arms only go to places."""
    return Case(task={"steps": []}, programs={"a": [], "b": [], **programs})
