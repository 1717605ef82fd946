"""Small cells of gantries: each carries a ball over the floor, on joints x, y and a continuous wrist."""

import json

import numpy as np

from multi_robot_sequencer import _files
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._schedule.timetable import Timetable
from multi_robot_sequencer._traverses.single_arm import plan_traverse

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
    """The context of a cell with one gantry at each of `homes`, which reaches `width` to both sides of the x axis."""
    robots = {}
    for name, home in homes.items():
        (folder / f"{name}.urdf").write_text(_GANTRY.format(width=width))
        robots[name] = {"urdf": f"{name}.urdf", "flange": "hand", "prefix": f"{name}_", "home": [*home, 0.0]}
        robots[name]["acceleration"] = [3.0, 3.0, 20.0]
    (folder / "cell.json").write_text(json.dumps({"robots": robots, **cell}))
    (folder / "task.json").write_text(json.dumps({"steps": steps}))
    return PlanningContext(_files.load(folder / "cell.json", folder / "task.json"))


def one_at_a_time(context):
    """A slow timetable: the steps in the file's order, each from home and back while all other arms wait."""
    rng, rows, tick = np.random.default_rng(0), [[] for _ in context.arms], 0
    library = VariantLibrary(context, rng)
    for job in range(len(context.task_graph.jobs)):
        variant = library.first_able(job).variants[0][0]
        ends = (context.home(variant.arm), variant.start), (variant.end, context.home(variant.arm, variant.end.load))
        there, back = (context.traverse(*pair, plan_traverse(context, *pair, rng, Budget()).knots) for pair in ends)
        for motion in (there, variant, back):
            rows[variant.arm].append((tick, motion))
            tick += motion.ticks
        tick += context.lag + 1
    return Timetable(tuple(map(tuple, rows)))
