"""Robot descriptions as people have them."""

import math

import numpy as np
import pytest
from files_support import URDF, Folder
from two_arms import TWO_ARMS

from multi_robot_sequencer._kinematics.forward import flange

FOLLOWER = """\
  <link name="wrist"/>
  <joint name="level" type="revolute">
    <parent link="tip"/><child link="wrist"/><axis xyz="0 0 2"/><limit lower="-1" upper="2" velocity="1"/>
    <mimic joint="swing" multiplier="-1" offset="0.5"/>
  </joint>
</robot>
"""


def test_an_arm_on_a_rail_with_no_inertials(folder):
    arm = folder.load().cell.arms["left"]
    assert (arm.lower.tolist(), arm.upper.tolist(), arm.velocity.tolist()) == ([-1, -3], [1, 3], [0.5, 2])
    np.testing.assert_allclose(flange(arm, np.array([0.7, math.pi / 2]))[:3, 3], [0.7, 0.4, 0.3], atol=1e-12)


def test_a_continuous_joint_has_no_position_limits(folder):
    arm = folder.edit("arm.urdf", "revolute", "continuous").load().cell.arms["left"]
    assert (arm.lower[1], arm.upper[1], arm.velocity[1]) == (-math.inf, math.inf, 2)
    folder.edit("arm.urdf", '<limit lower="-3" upper="3" velocity="2"/>', "")
    assert "'velocity' is missing" in folder.problem()


def test_a_mimic_joint_follows_its_leader_and_bounds_it(folder):
    folder.edit("arm.urdf", "</robot>\n", FOLLOWER).edit("cell.yaml", "flange: tip", "flange: wrist")
    arm = folder.load().cell.arms["left"]
    assert arm.joint_names == ("rail", "swing")
    assert (arm.lower[1], arm.upper[1], arm.velocity[1]) == (-1.5, 1.5, 1)
    pose = flange(arm, np.array([0, 1.2]))
    assert math.atan2(pose[1, 0], pose[0, 0]) == pytest.approx(0.5)


def test_a_missing_visual_mesh_is_no_error_and_a_missing_collision_mesh_is(folder):
    mesh = '<geometry><mesh filename="package://gone/link.stl"/></geometry>'
    folder.edit("arm.urdf", "<collision>", f"<visual>{mesh}</visual><collision>")
    assert [visual.file for link in folder.load().cell.arms["left"].links for visual in link.visuals] == [None]
    folder.edit("arm.urdf", "visual>", "collision>")
    assert "arm.urdf:3: link 'carriage': the package 'gone' is not in" in folder.problem()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</robot>", "", "not valid XML"),
        ('<parent link="boom"/>', '<parent link="bom"/>', "arm.urdf:13: joint 'end': unknown link 'bom'; did you mean"),
        ('xyz="0 0 0.3"', 'xyz="0, 0, 0.3"', "must be 3 numbers with spaces between"),
        ('xyz="0 0 0.3"', 'xzy="0 0 0.3"', "did you mean 'xyz'?"),
        ('<origin xyz="0 0 0.3"', '<orign xyz="0 0 0.3"', "did you mean <origin>?"),
        ('xyz="0 0 1"', 'xyz="0 0 0"', "the axis has length 0"),
        ("prismatic", "planar", "an arm's joints turn or slide"),
        ('lower="-3" upper="3" ', "", "the joint 'swing' cannot move"),
        ('<link name="tip"/>', '<link name="tip"/><link name="stray"/>', "more than one link has no parent"),
        ('<axis xyz="0 0 1"/>', '<mimic joint="swing"/>', "mimics itself"),
        ("<robot", '<!DOCTYPE robot [<!ENTITY a "b">]><robot', "XML entities are not supported"),
        ('<link name="tip"/>', "<a>" * 40 + "</a>" * 40, "nested deeper than the limit"),
    ],
)
def test_a_slip_in_a_urdf_is_named(folder, old, new, cause):
    message = folder.edit("arm.urdf", old, new).problem()
    assert message.startswith("cell.yaml:")
    assert cause in message


@pytest.mark.parametrize("way", ["ament", "ros_package_path", "beside", "package.xml", "python"])
@pytest.mark.parametrize("address", ["package://my_arm/arm.urdf", "$(find my_arm)/arm.urdf"])
def test_a_package_is_found_without_ros(tmp_path, monkeypatch, way, address):
    folder = Folder(tmp_path / "checkout" / "cell").edit("cell.yaml", "arm.urdf", address)
    root = {"beside": "my_arm", "package.xml": "checkout"}.get(way, "elsewhere/share/my_arm")
    Folder(tmp_path / root, {"arm.urdf": URDF, "package.xml": "<name>my_arm</name>", "__init__.py": ""})
    if way == "ament":
        monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "elsewhere"))
    elif way == "ros_package_path":
        monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "elsewhere/share"))
    elif way == "python":
        monkeypatch.syspath_prepend(tmp_path / "elsewhere/share")
    assert folder.load().cell.arms["left"].urdf == tmp_path / root / "arm.urdf"


def test_a_moveit_cell_of_one_urdf_with_groups_states_and_limits(tmp_path):
    cell = Folder(tmp_path, TWO_ARMS).load().cell
    a, b = cell.arms.values()
    assert (a.joint_names, b.joint_names) == (("l_rail", "l_swing"), ("r_rail", "r_swing"))
    assert (a.home.tolist(), b.home.tolist()) == ([0.1, 1], [0, 2])
    assert (a.velocity.tolist(), a.acceleration.tolist(), b.upper.tolist()) == ([0.25, 2], [4, 7], [0.5, 3])
    assert [link.body.name for link in b.links] == ["b/r_base", "b/r_carriage", "b/r_boom", "b/r_tip"]
    np.testing.assert_allclose(flange(b, np.zeros(2))[:3, 3], [0.4, 2, 0.3])
    assert list(cell.fixtures) == ["world"]
    assert b.disabled_pairs == {frozenset(["b/r_base", "b/r_tip"])}
    assert {frozenset(["world", "a/l_carriage"]), frozenset(["a/l_carriage", "b/r_carriage"])} <= cell.allowed_pairs
    assert frozenset(["world", "b/r_carriage"]) not in cell.allowed_pairs


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("cell.yaml", "group: right", "group: rihgt", "did you mean 'right'?"),
        ("cell.yaml", "group: right", "group: both", "is not on the way to the flange"),
        ("cell.yaml", "group: right", "group: left", "the joint 'l_rail' moves both"),
        ("cell.yaml", "group: right", "group: right, home: redy", "did you mean 'ready'?"),
        ("pair.srdf", '<joint name="r_rail" value="0"/>', "", "does not give all of the joints r_rail, r_swing"),
        ("joint_limits.yaml", "  r_swing: *limits\n", "", "gives it for r_swing"),
        ("pair.urdf.xacro", "$(find parts)", "$(find prats)", "the package 'prats' is not in"),
        ("pair.urdf.xacro", "$(arg apart)", "${width}", "name 'width' is not defined"),
    ],
)
def test_a_slip_in_a_moveit_cell_is_named(tmp_path, name, old, new, cause):
    assert cause in Folder(tmp_path, TWO_ARMS).edit(name, old, new).problem()


def test_a_misspelt_xacro_argument_is_not_silently_ignored(tmp_path):
    folder = Folder(tmp_path, TWO_ARMS).edit("cell.yaml", "  b: {<<: *pair, group: right}\n", "")
    assert "did you mean 'apart'?" in folder.edit("cell.yaml", "apart", "appart").doubt()
