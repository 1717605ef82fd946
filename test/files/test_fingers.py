"""Joints that an arm does not drive: where they stand, and which of them a task may move."""

import numpy as np
import pytest
from files_support import URDF, Folder

from multi_robot_sequencer._kinematics.playback import body_poses

JAWS = """\
  <link name="left"/><link name="right"/><link name="pad"/><link name="mast"/>
  <joint name="grip" type="prismatic">
    <parent link="tip"/><child link="left"/><axis xyz="0 1 0"/><limit lower="0" upper="0.05" velocity="0.1"/>
  </joint>
  <joint name="follow" type="prismatic">
    <parent link="tip"/><child link="right"/><axis xyz="0 1 0"/><limit lower="-0.04" upper="0" velocity="0.1"/>
    <mimic joint="grip" multiplier="-1"/>
  </joint>
  <joint name="glued" type="fixed"><parent link="right"/><child link="pad"/><origin xyz="0.1 0 0"/></joint>
  <joint name="lift" type="prismatic">
    <parent link="base"/><child link="mast"/><axis xyz="0 0 1"/><limit lower="0.4" upper="0.8" velocity="1"/>
  </joint>
</robot>
"""


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path).write("arm.urdf", URDF.replace("</robot>\n", JAWS))


def posed(folder, fingers):
    return folder.edit("cell.yaml", "    mounted:", f"    fingers: {fingers}\n    mounted:")


def places(folder):
    return {name.removeprefix("left/"): pose[0, :3, 3] for name, pose in body_poses(folder.load()).items()}


def test_an_idle_joint_stands_at_zero_or_else_in_the_middle_of_its_limits(folder):
    at = places(folder)
    assert at["left"] == pytest.approx([0.4, 0, 0.3])
    assert at["mast"] == pytest.approx([0, 0, 0.6])


@pytest.mark.parametrize("fingers", ["{grip: 0.03}", "{follow: -0.03}", "{grip: 0.03, follow: -0.03}"])
def test_fingers_stand_where_the_cell_puts_them_and_mimics_follow(folder, fingers):
    at = places(posed(folder, fingers))
    assert at["left"] == pytest.approx([0.4, 0.03, 0.3])
    assert at["pad"] == pytest.approx([0.5, -0.03, 0.3])


def test_a_mimic_that_excludes_zero_moves_its_leader(folder):
    at = places(folder.edit("arm.urdf", 'lower="-0.04" upper="0"', 'lower="-0.04" upper="-0.02"'))
    assert at["right"][1] == pytest.approx(-0.03)


def test_a_backward_mimic_with_its_leaders_limits_does_not_lock_the_gripper(folder):
    folder.edit("arm.urdf", 'lower="-0.04" upper="0"', 'lower="0" upper="0.05"')
    assert places(posed(folder, "{grip: 0.05}"))["right"][1] == pytest.approx(-0.05)


@pytest.mark.parametrize(
    ("fingers", "cause"),
    [
        ("{grip: 0.045}", "0.045 is outside the limits of 'grip', 0 to 0.04"),
        ("{grip: 30}", "it looks like millimetres"),
        ("{lift: 0}", "0 is outside the limits of 'lift', 0.4 to 0.8"),
        ("{grp: 0.01}", "did you mean 'grip'?"),
        ("{glued: 0}", "unknown movable joint 'glued'"),
        ("{swing: 0.01}", "the arm drives this joint"),
        ("{grip: 0.01, follow: -0.02}", "disagrees with another value"),
    ],
)
def test_a_value_that_cannot_be_is_refused(folder, fingers, cause):
    assert cause in posed(folder, fingers).problem()


def test_only_joints_of_the_hand_count_as_fingers(folder):
    arm = posed(folder, "{grip: 0.02}").load().cell.arms["left"]
    assert arm.idle == pytest.approx({"grip": 0.02, "lift": 0.6})
    assert arm.fingers.names == ("grip",)
    assert np.array_equal(arm.fingers.start, [0.02])
    assert set(arm.fingers.links) == {"left/left", "left/right", "left/pad"}
