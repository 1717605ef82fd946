"""`mrseq inspect`: what it says of a robot, and that what it prints is a cell."""

import numpy as np
import pytest
import yaml
from files_support import URDF
from report_support import page_data

from multi_robot_sequencer._cli.main import main
from multi_robot_sequencer._files import load_cell
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._kinematics.forward import flange

pytestmark = pytest.mark.filterwarnings("default::multi_robot_sequencer.InputWarning")

CUBE = '<collision><geometry><box size="0.1 0.1 0.1"/></geometry></collision>'


@pytest.fixture
def inspect(capsys, tmp_path, monkeypatch):
    """Runs the command, and gives its status, output and errors. The output is also left as `elsewhere/cell.yaml`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()

    def run(*words):
        status = main(["inspect", *map(str, words)])
        out, err = capsys.readouterr()
        (tmp_path / "elsewhere/cell.yaml").write_text(out, encoding="utf-8")
        return status, out, err

    return run


def pasted():
    return load_cell("elsewhere/cell.yaml").arms


def joint(name, parent, child, kind="revolute", more="", shapes=""):
    limit = '<limit lower="-2" upper="2" velocity="1"/>'
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<link name="{child}">{shapes}</link><joint name="{name}" type="{kind}">{ends}{limit}{more}</joint>'


def limb(prefix, parent, count):
    links = [parent, *(f"{prefix}{k}" for k in range(count))]
    return "".join(joint(f"{prefix}_j{k}", links[k], links[k + 1]) for k in range(count))


def robot(*parts):
    return f'<robot name="r"><link name="root"/>{"".join(parts)}</robot>'


def test_the_output_is_a_cell_whose_home_holds_the_tool_down_above_the_base(inspect):
    status, out, err = inspect(share_folder() / "urdf/six_axis_arm.urdf.xacro")
    assert (status, err) == (0, "")
    [arm] = pasted().values()
    pose = flange(arm, arm.home)
    assert arm.dof == 6
    assert all(name in out for name in arm.joint_names)
    np.testing.assert_allclose(pose[:3, 2], [0, 0, -1], atol=1e-3)
    assert pose[0, 3] > 0.2 < pose[2, 3]
    assert "is a guess" in next(line for line in out.splitlines() if line.startswith("    acceleration"))


def test_the_output_gets_a_report_with_no_task(inspect, folder):
    inspect("arm.urdf")
    assert main(["report", "elsewhere/cell.yaml", "-o", "cell.html"]) == 0
    assert page_data(folder.path / "cell.html")["posing"]["arms"][0]["upper"] == [1, 3]


def test_a_gripper_is_told_from_its_arm_and_its_tool_point_is_offered(inspect, folder):
    prongs = joint("a", "palm", "pad_a", "prismatic") + joint("b", "palm", "pad_b", more='<mimic joint="a"/>')
    palm = joint("mount", "l3", "palm", "fixed") + joint("t", "palm", "tcp", "fixed", '<origin xyz="0 0.1 0"/>')
    folder.write("r.urdf", robot(limb("l", "root", 4), joint("f", "l3", "tool0", "fixed"), palm, prongs))
    status, out, _ = inspect("r.urdf")
    [arm] = pasted().values()
    assert (status, arm.dof, arm.flange_link) == (0, 4, "tool0")
    assert arm.tools[arm.mounted].tcp[:3, 3].tolist() == [0, 0.1, 0]
    assert "= 1 * a" in out
    assert yaml.safe_load(out)["robots"]["arm"]["fingers"] == {"a": 0}


def test_where_no_link_has_z_out_the_tool_point_is_turned(inspect, folder):
    wrist = joint("roll", "root", "hand", more='<origin xyz="0.2 0 0"/>', shapes=CUBE)
    folder.write("r.urdf", robot(wrist).replace('"root"/>', f'"root">{CUBE}</link>', 1))
    assert "x points out" in inspect("r.urdf")[1]
    np.testing.assert_allclose(pasted()["arm"].tools["hand_tool"].tcp[:3, 2], [1, 0, 0], atol=1e-5)


def test_two_arms_on_a_torso_get_their_groups_states_and_limits(inspect, folder):
    folder.write("r.urdf", robot(joint("waist", "root", "torso"), limb("l", "torso", 2), limb("r", "torso", 2)))
    values = '<joint name="l_j0" value="1"/><joint name="l_j1" value="0.5"/>'
    folder.write(
        "r.srdf",
        f"""<robot name="r"><group name="reach"><chain base_link="root" tip_link="l1"/></group>
        <group name="left"><chain base_link="torso" tip_link="l1"/></group>
        <group name="right"><chain base_link="torso" tip_link="r1"/></group>
        <group name="broken"><chain base_link="trso" tip_link="r1"/></group>
        <group_state name="Ready" group="left">{values}</group_state></robot>""",
    )
    folder.write(
        "limits.yaml", "joint_limits: {l_j0: &a {has_acceleration_limits: true, max_acceleration: 4}, r_j0: *a}"
    )
    status, out, _ = inspect("r.urdf", "--srdf", "r.srdf", "--joint-limits", "limits.yaml")
    left, right = pasted().values()
    assert (status, left.group, right.group) == (0, "left", "right")
    assert (left.home.tolist(), left.acceleration.tolist()) == ([1, 0.5], [4, 1])
    assert "did you mean 'torso'?" in out
    assert inspect("r.urdf", "--srdf", "r.srdf", "--group", "reach")[0] == inspect("r.urdf", "--flange", "r0")[0] == 0
    assert [arm.joint_names for arm in pasted().values()] == [("waist", "r_j0")]


def test_mesh_problems_are_listed_with_all_the_rest(inspect, folder):
    folder.write("sheet.obj", "v 0 0 0\nv 900 0 0\nv 0 900 0\nf 1 2 3\n")
    mesh = '<link name="{}"><{tag}><geometry><mesh filename="{}"/></geometry></{tag}></link>'
    folder.edit("arm.urdf", '<link name="base"/>', mesh.format("base", "sheet.obj", tag="collision"))
    folder.edit("arm.urdf", '<link name="boom"/>', mesh.format("boom", "gone.stl", tag="collision"))
    folder.edit("arm.urdf", '<link name="tip"/>', mesh.format("tip", "sheet.obj", tag="visual"))
    status, out, err = inspect("arm.urdf")
    assert status == 2
    assert "gone.stl" in err
    for complaint in ("base: the mesh is 900 m across", "base: the mesh has holes", "boom: no file", "tip: a visual"):
        assert complaint in out
    assert yaml.safe_load(out)["robots"]["arm"]["home"] == [0, 0]


def test_links_that_overlap_at_home_are_listed(inspect, folder):
    folder.write(
        "r.urdf", robot(*(joint(f"j{k}", f"l{k - 1}" if k else "root", f"l{k}", shapes=CUBE) for k in range(3)))
    )
    out = inspect("r.urdf")[1]
    assert "never checked\n#   l0 and l2\n" in out


def test_xacro_arguments_are_asked_for_and_names_stay_text(inspect, folder):
    text = URDF.replace('name="gantry"', 'xmlns:xacro="x"').replace("tip", "$(arg end)")
    folder.write("my robot #1.xacro", text)
    status, out, err = inspect("my robot #1.xacro")
    assert (status, out) == (2, "")
    assert "the xacro argument 'end'" in err
    assert inspect("my robot #1.xacro", "--arg", "end:=no: [#tool0")[0] == 0
    assert pasted()["arm"].flange_link == "no: [#tool0"
    folder.edit("arm.urdf", "swing", "a&#10;b: c").edit("arm.urdf", "tip", "&#10;tool0")
    assert inspect("arm.urdf")[0] == 0
    assert (pasted()["arm"].flange_link, pasted()["arm"].joint_names) == ("\ntool0", ("rail", "a\nb: c"))


def test_a_description_with_no_arm_says_so(inspect, folder):
    folder.write("r.urdf", robot(joint("left_finger", "root", "pad")))
    status, out, err = inspect("r.urdf")
    assert status == 2
    assert "left_finger" in out
    assert "--flange" in err
