"""URDF, SRDF, xacro and packages mean what they mean to urdfdom, srdfdom, xacro and MoveIt."""

import math

import numpy as np
import pytest
from files_support import URDF, Folder

from multi_robot_sequencer._kinematics.forward import flange

BOX = '<box size="0.1 0.1 0.1"/>'
CHAIN = '<chain base_link="base" tip_link="tip"/>'
STATE = '<group_state name="up" group="{}"><joint name="rail" value="0"/><joint name="swing" value="{}"/></group_state>'
SIDE_JOINT = """<link name="table_top"/><joint name="turn" type="continuous">
  <parent link="base"/><child link="table_top"/></joint></robot>"""


def with_srdf(folder, members=CHAIN, more=""):
    folder.edit("cell.yaml", "    home:", "    srdf: arm.srdf\n    group: arm\n    home:")
    return folder.write("arm.srdf", f'<robot name="gantry">\n<group name="arm">{members}</group>\n{more}</robot>')


def shapes(arm):
    return [shape.size for link in arm.links for shape in link.body.shapes]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('<origin xyz="0 0 0.3"/>', '<origin xyz="0 0 0.3"/><origin xyz="9 9 9"/>', "<origin> is given twice"),
        ('<origin xyz="0 0 0.3"/>', '<origin xyz="0 0 0.3" scale="2"/>', "unknown attribute 'scale'"),
        (BOX, BOX + '<sphere radius="1"/>', "only the first counts"),
        ("<collision>", "<collision><geometry/></collision><collision>", "<collision> is empty"),
        ("<collision>", '<collision><geometry><mesh filename=""/></geometry></collision><collision>', "is empty"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 1"/><safety_controler/>', "did you mean <safety_controller>?"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 1"/><mimic joint="rial"/>', "did you mean 'rail'?"),
    ],
)
def test_what_ros_passes_over_is_passed_over_with_a_warning(folder, old, new, cause):
    doubt, arm = folder.edit("arm.urdf", old, new).doubted()
    assert cause in doubt
    assert shapes(arm) == [(0.1, 0.1, 0.1)]
    np.testing.assert_allclose(flange(arm, [0.7, math.pi / 2])[:3, 3], [0.7, 0.4, 0.3], atol=1e-12)


def test_a_shape_outside_its_geometry_is_not_taken_for_an_empty_collision(folder):
    assert "has no <geometry>" in folder.edit("arm.urdf", f"<geometry>{BOX}</geometry>", BOX).problem()


def test_comments_may_hold_dashes_and_lines_keep_their_numbers(folder):
    folder.write("arm.urdf", f'<!-- ---- a\nrule ---- -->\n<?xml version="1.0"?>{URDF}').load()
    assert "arm.urdf:15: joint 'end'" in folder.edit("arm.urdf", '<parent link="boom"/>', "").problem()


def test_a_tool_may_be_only_a_tool_point(folder):
    folder.edit("cell.yaml", "shapes: [{sphere: 0.01}]", "tcp: {xyz: [0, 0, 0.1]}")
    tool = folder.load().cell.arms["left"].tools["cup"]
    assert (tool.body.shapes, tool.tcp[2, 3]) == ((), 0.1)


def test_a_passive_joint_is_never_driven(folder):
    with_srdf(folder, more='<passive_joint name=" rail "/>')
    assert "the joint 'rail' is passive in arm.srdf" in folder.problem()
    folder.edit("arm.srdf", '"base"', '"carriage"').edit("cell.yaml", "[0, 0]", "[0]").edit(
        "task.yaml", "0.1, 0.2", "0"
    )
    doubt, arm = folder.doubted()
    assert "no motor holds it" in doubt
    assert arm.joint_names == ("swing",)


def test_a_passive_joint_may_mimic_a_driven_one(folder):
    with_srdf(folder, more='<passive_joint name="swing"/>').edit(
        "arm.urdf", '<axis xyz="0 0 1"/>', '<mimic joint="rail"/>'
    )
    folder.edit("cell.yaml", "[0, 0]", "[0]").edit("task.yaml", "0.1, 0.2", "0")
    assert folder.load().cell.arms["left"].joint_names == ("rail",)


def test_a_closed_chain_whose_motor_is_on_the_other_branch_is_named(folder):
    folder.edit("arm.urdf", "</robot>", SIDE_JOINT).edit("arm.urdf", '<axis xyz="0 0 1"/>', '<mimic joint="turn"/>')
    folder.edit("cell.yaml", "[0, 0]", "[0]").edit("task.yaml", "0.1, 0.2", "0")
    assert "'swing' mimics 'turn', which is not on the way to the flange" in folder.doubt()
    assert "in a closed chain" in with_srdf(folder, CHAIN + '<joint name="turn"/>').problem()


@pytest.mark.parametrize(
    ("members", "more", "cause"),
    [
        (CHAIN + '<joint name="swnig"/>', "", "arm.srdf:2: group 'arm': left out, as in MoveIt: unknown joint 'swnig'"),
        (CHAIN + '<link name="tpi"/>', "", "unknown link 'tpi'; did you mean 'tip'?"),
        (CHAIN, '<group name="arm"><joint name="rail"/></group>', "a group of this name comes earlier"),
        (CHAIN, '<gruop name="hand"/>', "did you mean <group>?"),
        (CHAIN + '<joitn name="turn"/>', "", "did you mean <joint>?"),
        (CHAIN, STATE.format("amr", 1), "unknown group 'amr'; did you mean 'arm'?"),
        (CHAIN, '<passive_joint name="swnig"/>', "did you mean 'swing'?"),
        (CHAIN + '<joint name="v"/>', '<virtual_joint name="v" type="Planar"/>', "the planar joint 'v' is not driven"),
        ('<chain base_link="table_top" tip_link="tip"/>', "", "the chain runs backwards through turn"),
    ],
)
def test_a_slip_in_an_srdf_is_warned_of(folder, members, more, cause):
    doubt, arm = with_srdf(folder.edit("arm.urdf", "</robot>", SIDE_JOINT), members, more).doubted()
    assert cause in doubt
    assert arm.joint_names == ("rail", "swing")


def test_an_srdfs_names_are_trimmed(folder):
    members = '<joint name=" rail"/><link name="boom "/><joint name="fix"/>'
    more = '<virtual_joint name="fix" type="fixed"/><disable_collisions link1=" base" link2="tip "/>'
    arm = with_srdf(folder, members, more).load().cell.arms["left"]
    assert arm.joint_names == ("rail", "swing")
    assert arm.disabled_pairs == {frozenset(("left/base", "left/tip"))}


def test_home_is_the_last_state_of_the_arms_own_group(folder):
    states = STATE.format("all", 1) + STATE.format("arm", 2) + STATE.format("arm", 0.5) + STATE.format("all", 1.5)
    with_srdf(folder, more=f'<group name="all"><group name="arm"/></group>{states}').edit("cell.yaml", "[0, 0]", "up")
    assert folder.load().cell.arms["left"].home.tolist() == [0, 0.5]


def test_xacro_names_the_argument_that_it_lacks_and_those_it_had(folder):
    folder.write("parts/body.xacro", URDF).edit("cell.yaml", "arm.urdf", "arm.xacro")
    include = '<xacro:include filename="$(find parts)/$(arg model).xacro"/>'
    folder.write("arm.xacro", f'<robot xmlns:xacro="x">{include}</robot>')
    assert "needs a value for the xacro argument 'model'" in folder.problem()
    folder.edit("cell.yaml", "    home:", "    xacro_args: {model: bod}\n    home:")
    assert "no file parts/bod.xacro; it may need other values for the arguments model" in folder.problem()
    assert folder.edit("cell.yaml", "bod}", "body}").load().cell.arms["left"].dof == 2


@pytest.mark.parametrize("named", [True, False], ids=["ROS_PACKAGE_PATH", "the cell's own workspace"])
def test_a_package_is_found_at_any_depth_under_any_folder_name(tmp_path, monkeypatch, named):
    source = tmp_path / "ws/src"
    folder = Folder(tmp_path / "cell" if named else source / "cells/one")
    folder.edit("cell.yaml", "arm.urdf", "package://my_arm/arm.urdf")
    package = {"arm.urdf": URDF, "package.xml": "<package><name>\n my_arm </name></package>"}
    Folder(source / "old", package | {"COLCON_IGNORE": ""})
    Folder(source / ".trash", package)
    Folder(source / "other", {"package.xml": "<name>other</name>"} | {f"in/{k}": v for k, v in package.items()})
    Folder(source / "vendor/robots/checkout", package)
    (source / "vendor/loop").symlink_to(source)
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(source) if named else "")
    assert folder.load().cell.arms["left"].urdf == source / "vendor/robots/checkout/arm.urdf"
    (source / "vendor/robots").rename(source / "vendor/moved")
    assert folder.load().cell.arms["left"].urdf == source / "vendor/moved/checkout/arm.urdf"


@pytest.mark.parametrize("named", [True, False])
def test_xacro_does_not_take_a_repository_for_its_package(folder, monkeypatch, named):
    Folder(folder.path / "parts/parts", {"body.xacro": URDF, "package.xml": "<name>parts</name>"})
    folder.write("arm.urdf", '<robot xmlns:xacro="x"><xacro:include filename="$(find parts)/body.xacro"/></robot>')
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(folder.path) if named else "")
    assert folder.load().cell.arms["left"].dof == 2


def with_frames(folder, **turns):
    """Frames on the axis of `swing`, which stands on the carriage, so that up is out."""
    frames = "".join(
        f'<link name="{name}"/><joint name="to_{name}" type="fixed"><parent link="boom"/><child link="{name}"/>'
        f'<origin xyz="0 0 0.05" rpy="{rpy}"/></joint>'
        for name, rpy in turns.items()
    )
    return folder.edit("arm.urdf", "</robot>", f"{frames}</robot>").edit("cell.yaml", "flange: tip", "flange: face")


@pytest.mark.parametrize("better", ["tool0", "maker_flange"])
@pytest.mark.parametrize(("turn", "axis"), [("0 -1.5708 0", "x"), ("3.1416 0 0", "-z")])
def test_a_flange_whose_z_axis_does_not_point_out_is_warned_of(folder, better, turn, axis):
    doubt = with_frames(folder, face=turn, **{better: "0 0 1"}).doubt()
    assert f"cell.yaml:5: robots.left.flange: the {axis} axis of 'face' points out" in doubt
    assert f"`flange: {better}`" in doubt


@pytest.mark.parametrize(
    ("turn", "tcp"), [("0 0 2", "{}"), ("0 0.7 0", "{}"), ("0 -1.5708 0", "{xyz: [0.1, 0, 0], rpy: [0, 1.5708, 0]}")]
)
def test_a_flange_that_is_right_or_angled_or_allowed_for_draws_no_warning(folder, turn, tcp):
    with_frames(folder, face=turn, tool0="0 0 0").edit("cell.yaml", "cup: {", f"cup: {{tcp: {tcp}, ")
    assert folder.load().cell.arms["left"].flange_link == "face"
