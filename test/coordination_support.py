"""Small cells of gantries: each carries a ball over the floor, on joints x, y and a continuous wrist."""

import json

from multi_robot_sequencer import _files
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


def step(name, robot, x, y, seconds=0.5, after=(), wrist=0.0):
    """Stand at (x, y) for a while."""
    actions = [{"move": {"joints": [x, y, wrist]}}, *([{"wait": seconds}] if seconds else [])]
    return {"name": name, "robot": robot, "after": list(after), "operations": [{"name": "work", "actions": actions}]}


def gantries(folder, homes, steps, width=1.5, **cell):
    """The workshop of a cell with one gantry at each of `homes`, which reaches `width` to both sides of the x axis."""
    (folder / "gantry.urdf").write_text(_GANTRY.format(width=width))
    robot = {"urdf": "gantry.urdf", "flange": "hand", "acceleration": [3.0, 3.0, 20.0]}
    robots = {name: {**robot, "prefix": f"{name}_", "home": [*home, 0.0]} for name, home in homes.items()}
    (folder / "cell.json").write_text(json.dumps({"robots": robots, **cell}))
    (folder / "task.json").write_text(json.dumps({"steps": steps}))
    return Workshop(_files.load(folder / "cell.json", folder / "task.json"))
