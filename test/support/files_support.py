"""A small cell and task as text, for tests to spoil one thing at a time."""

import warnings

import pytest

from multi_robot_sequencer._files import InputWarning, load
from multi_robot_sequencer._model.errors import InputError

URDF = """\
<robot name="gantry">
  <link name="base"/>
  <link name="carriage"><collision><geometry><box size="0.1 0.1 0.1"/></geometry></collision></link>
  <link name="boom"/>
  <link name="tip"/>
  <joint name="rail" type="prismatic">
    <parent link="base"/><child link="carriage"/><axis xyz="1 0 0"/><limit lower="-1" upper="1" velocity="0.5"/>
  </joint>
  <joint name="swing" type="revolute">
    <parent link="carriage"/><child link="boom"/><origin xyz="0 0 0.3"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" velocity="2"/>
  </joint>
  <joint name="end" type="fixed"><parent link="boom"/><child link="tip"/><origin xyz="0.4 0 0"/></joint>
</robot>
"""
CELL = """\
clearance: 0.02
robots:
  left:
    urdf: arm.urdf
    flange: tip
    home: [0, 0]
    acceleration: 3
    mounted: cup
    tools:
      cup: {shapes: [{sphere: 0.01}]}
fixtures:
  table: {xyz: [0, 0, -0.5], shapes: [{box: [1, 1, 0.1]}]}
"""
TASK = """\
parts:
  block: {xyz: [0.4, 0, 0.25], shapes: [{box: [0.04, 0.04, 0.04]}]}
steps:
- name: carry
  robot: left
  tool: cup
  operations:
  - name: pick
    touch: [table]
    actions:
    - move: {xyz: [0.4, 0, 0.3]}
    - attach: block
  - name: place
    actions:
    - move: {xyz: [0.6, 0, 0.3], speed: 0.1}
    - detach: block
- name: rest
  after: [carry]
  operations:
  - name: pause
    actions:
    - move: {joints: [0.1, 0.2]}
    - wait: 0.5
"""


class Folder:
    """Files by name, of which `cell.yaml` and `task.yaml` are loaded."""

    def __init__(self, path, files=None):
        self.path, self.cell, self.task = path, path / "cell.yaml", path / "task.yaml"
        for name, text in (
            {"arm.urdf": URDF, "cell.yaml": CELL, "task.yaml": TASK} if files is None else files
        ).items():
            self.write(name, text)

    def write(self, name, content):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def edit(self, name, old, new):
        text = (self.path / name).read_text("utf-8")
        assert old in text
        return self.write(name, text.replace(old, new))

    def load(self):
        with warnings.catch_warnings():
            warnings.simplefilter("error", InputWarning)
            return load(self.cell, self.task)

    def problems(self):
        with pytest.raises(InputError) as caught, warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            load(self.cell, self.task)
        return [self.local(problem) for problem in caught.value.problems]

    def problem(self):
        """The only one: a slip must not be reported again through what rests on it."""
        [problem] = self.problems()
        return problem

    def doubt(self):
        with pytest.warns(InputWarning) as caught:
            load(self.cell, self.task)
        [doubt] = caught
        return self.local(str(doubt.message))

    def doubted(self):
        """The only warning, and the arm `left` as it is loaded all the same."""
        with pytest.warns(InputWarning) as caught:
            problem = load(self.cell, self.task)
        [doubt] = caught
        return self.local(str(doubt.message)), problem.cell.arms["left"]

    def local(self, message):
        return message.replace(f"{self.path}/", "")
