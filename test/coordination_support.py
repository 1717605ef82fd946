"""Small cells of gantries: each carries a ball over the floor, on joints x, y and a continuous wrist."""

import json

import numpy as np

from multi_robot_sequencer import _files
from multi_robot_sequencer._motion.budget import Budget
from multi_robot_sequencer._motion.timetable import Timetable
from multi_robot_sequencer._motion.traverses import plan_traverse
from multi_robot_sequencer._motion.variants import Variants
from multi_robot_sequencer._motion.workshop import Workshop

_GANTRY = """<robot name="gantry">
  <link name="base"/><link name="bridge"/><link name="carriage"/>
  <link name="hand"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
  <joint name="x" type="prismatic"><parent link="base"/><child link="bridge"/><axis xyz="1 0 0"/>
    <limit lower="-1.5" upper="1.5" velocity="1" effort="1"/></joint>
  <joint name="y" type="prismatic"><parent link="bridge"/><child link="carriage"/><axis xyz="0 1 0"/>
    <limit lower="-{width}" upper="{width}" velocity="1" effort="1"/></joint>
  <joint name="wrist" type="continuous"><parent link="carriage"/><child link="hand"/><axis xyz="0 0 1"/>
    <limit velocity="6" effort="1"/></joint>
</robot>"""
WALL = {"wall": {"shapes": [{"box": [0.02, 1.0, 1.0]}]}}


def step(name, robot, x, y, seconds=0.5, after=(), wrist=0.0):
    """Stand at (x, y) for a while."""
    actions = [{"move": {"joints": [x, y, wrist]}}, *([{"wait": seconds}] if seconds else [])]
    return {"name": name, "robot": robot, "after": list(after), "operations": [{"name": "work", "actions": actions}]}


def gantries(folder, homes, steps, width=1.5, **cell):
    """The workshop of a cell with one gantry at each of `homes`, which reaches `width` to both sides of the x axis."""
    robots = {}
    for name, home in homes.items():
        (folder / f"{name}.urdf").write_text(_GANTRY.format(width=width))
        robots[name] = {"urdf": f"{name}.urdf", "flange": "hand", "prefix": f"{name}_", "home": [*home, 0.0]}
        robots[name]["acceleration"] = [3.0, 3.0, 20.0]
    (folder / "cell.json").write_text(json.dumps({"robots": robots, **cell}))
    (folder / "task.json").write_text(json.dumps({"steps": steps}))
    return Workshop(_files.load(folder / "cell.json", folder / "task.json"))


def one_at_a_time(workshop):
    """A slow timetable: the steps in the file's order, each from home and back while all other arms wait."""
    rng, rows, tick = np.random.default_rng(0), [[] for _ in workshop.arms], 0
    variants = Variants(workshop, rng)
    for job in range(len(workshop.work.jobs)):
        core = variants.first_able(job).cores[0][0]
        ends = (workshop.home(core.arm), core.start), (core.end, workshop.home(core.arm, core.end.load))
        there, back = (workshop.traverse(*pair, plan_traverse(workshop, *pair, rng, Budget()).knots) for pair in ends)
        for motion in (there, core, back):
            rows[core.arm].append((tick, motion))
            tick += motion.ticks
        tick += workshop.lag + 1
    return Timetable(tuple(map(tuple, rows)))
