"""Joint limits mean what they mean to urdfdom, MoveIt and ros2_control. `swing` has ±3 rad and 2 rad/s in the URDF."""

import math

import pytest

LIMIT = '<limit lower="-3" upper="3" velocity="2"/>'
FOLLOWER = """<link name="rod"/><joint name="push" type="continuous">
  <parent link="boom"/><child link="rod"/><mimic joint="swing" multiplier="-2"/></joint></robot>"""


def swing(arm):
    return pytest.approx((arm.lower[1], arm.upper[1], arm.velocity[1], arm.acceleration[1]))


def loaded(folder):
    return swing(folder.load().cell.arms["left"])


def with_file(folder, text):
    return folder.edit("cell.yaml", "    home:", "    joint_limits: limits.yaml\n    home:").write("limits.yaml", text)


def with_entry(folder, entry):
    return with_file(folder, f"joint_limits:\n  swing: {{{entry}}}")


def with_safety(folder, attributes):
    return folder.edit("arm.urdf", LIMIT, f'{LIMIT}<safety_controller k_velocity="1" {attributes}/>')


def with_interface(folder, name, content):
    joint = f'<joint name="swing"><command_interface name="{name}">{content}</command_interface></joint>'
    return folder.edit("arm.urdf", "</robot>", f"<ros2_control>{joint}</ros2_control></robot>")


def test_soft_limits_narrow_the_range_and_never_widen_it(folder):
    assert loaded(with_safety(folder, 'soft_lower_limit="-1" soft_upper_limit="1e16"')) == (-1, 3, 2, 3)
    assert "-1.5 is outside the limits of 'swing', -1 to 3" in folder.edit("task.yaml", "0.2]", "-1.5]").problem()


def test_a_continuous_joint_has_no_soft_limits(folder):
    with_safety(folder, 'soft_lower_limit="-1" soft_upper_limit="1"').edit("arm.urdf", "revolute", "continuous")
    assert loaded(folder) == (-math.inf, math.inf, 2, 3)


@pytest.mark.parametrize(
    ("attributes", "cause", "expected"),
    [("", "has no soft limits", (-3, 3, 2, 3)), ('soft_upper_limit="1"', "no soft_lower_limit", (0, 1, 2, 3))],
)
def test_a_missing_soft_limit_is_warned_of(folder, attributes, cause, expected):
    doubt, arm = with_safety(folder, attributes).doubted()
    assert cause in doubt
    assert swing(arm) == expected


def test_soft_limits_that_lock_a_joint_are_named(folder):
    assert "by its <safety_controller>" in with_safety(folder, 'soft_lower_limit="0" soft_upper_limit="0"').problem()


def test_a_urdf_may_give_acceleration_and_signs_do_not_count(folder):
    folder.edit("cell.yaml", "    acceleration: 3\n", "")
    folder.edit("arm.urdf", 'velocity="0.5"', 'velocity="0.5" acceleration="1"')
    folder.edit("arm.urdf", 'velocity="2"', 'velocity="-2" acceleration="9" deceleration="7"')
    assert loaded(folder) == (-3, 3, 2, 7)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("position", '<param name="min"> -1 </param><param name="max">9</param>', (-1, 3, 2, 3)),
        ("velocity", '<param name="min">-0.5</param><param name="max">1</param>', (-3, 3, 0.5, 3)),
        ("position", '<param name="min">-1</param><limits enable="false"/>', (-3, 3, 2, 3)),
        ("position", '<param name="min">low</param>', (-3, 3, 2, 3)),
        ("effort", '<param name="max">1</param>', (-3, 3, 2, 3)),
    ],
)
def test_the_command_interfaces_of_ros2_control_narrow_the_limits(folder, name, content, expected):
    assert loaded(with_interface(folder, name, content)) == expected


def test_jerk_comes_from_the_urdf_and_from_a_command_interface(folder):
    folder.edit("arm.urdf", 'velocity="0.5"', 'velocity="0.5" jerk="30"')
    with_interface(folder, "jerk", '<param name="max">50</param>')
    assert folder.load().cell.arms["left"].jerk.tolist() == [30, 50]


def test_a_limits_file_cannot_lift_what_the_controller_clamps(folder):
    with_interface(folder, "velocity", '<param name="max">2.5</param>')
    assert loaded(with_entry(folder, "has_velocity_limits: true, max_velocity: 9")) == (-3, 3, 2.5, 3)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("has_velocity_limits: true, max_velocity: 9", (-3, 3, 9, 3)),
        ("has_velocity_limits: false, max_velocity: 9", (-3, 3, 2, 3)),
        ("max_position: 1", (-3, 1, 2, 3)),
        ("has_position_limits: true, min_position: -.inf, max_position: 1.79769e+308", (-3, 3, 2, 3)),
        ("has_soft_limits: true, soft_lower_limit: -1, soft_upper_limit: 9", (-1, 3, 2, 3)),
        ("has_soft_limits: false, soft_lower_limit: -1, soft_upper_limit: 9", (-3, 3, 2, 3)),
        ("has_velocity_limits: true, max_velocity: !degrees 90", (-3, 3, math.pi / 2, 3)),
        ("min_position: !radians -pi/2, max_position: !degrees 2*45", (-math.pi / 2, math.pi / 2, 2, 3)),
        ("min_position: !millimeters -500, max_position: !inches 10", (-0.5, 0.254, 2, 3)),
    ],
)
def test_an_entry_of_a_limits_file(folder, entry, expected):
    assert loaded(with_entry(folder, entry)) == expected


@pytest.mark.parametrize(
    ("entry", "cause", "expected"),
    [
        ("max_velocity: 9", "max_velocity: MoveIt and ros2_control ignore it without", (-3, 3, 2, 3)),
        ("max_velocity: 1", "it is kept to here", (-3, 3, 1, 3)),
        ("has_velocity_limits: true, max_velocty: 1", "max_velocity is missing", (-3, 3, 2, 3)),
        ("has_position_limits: false, min_position: -9, max_position: 1", "holds here too", (-3, 1, 2, 3)),
        ("has_position_limits: false, min_position: 0, max_position: 0", "here it is ignored", (-3, 3, 2, 3)),
        ("max_position: 4", "widens the URDF's range", (-3, 4, 2, 3)),
    ],
)
def test_a_doubtful_entry_is_warned_of(folder, entry, cause, expected):
    doubt, arm = with_entry(folder, entry).doubted()
    assert doubt.startswith("limits.yaml:2: ")
    assert cause in doubt
    assert swing(arm) == expected


def test_deceleration_and_the_entries_of_mimic_joints_count(folder):
    folder.edit("cell.yaml", "    acceleration: 3\n", "").edit("arm.urdf", "</robot>", FOLLOWER)
    table = """joint_limits:
      rail: &own {has_acceleration_limits: true, max_acceleration: 8}
      swing: {<<: *own, has_deceleration_limits: true, max_deceleration: -5}
      push: {has_velocity_limits: true, max_velocity: 1, min_position: -4, max_position: 2}"""
    assert loaded(with_file(folder, table)) == (-1, 2, 0.5, 5)


@pytest.mark.parametrize(
    "text",
    [
        "/**: {ros__parameters: {joint_limits: {swing: ENTRY}}}",
        "cell: {move_group: {ros__parameters: {robot_description_planning: {joint_limits: {swing: ENTRY}}}}}",
        "joint_limits: {ros__parameters: {joint_limits: {swing: ENTRY}}}",
        "robot_description_planning.joint_limits: {swing: ENTRY}",
        "/**: {ros__parameters: {joint_limits.swing: ENTRY}}",
        "a.joint_limits.swing.has_velocity_limits: true\na.joint_limits.swing.max_velocity: 1",
        "a: {joint_limits: {swing: ENTRY}}\nb: {joint_limits: {swing: ENTRY, rail: {}}}",
    ],
)
def test_the_table_is_found_in_a_parameter_file(folder, text):
    with_file(folder, text.replace("ENTRY", "{has_velocity_limits: true, max_velocity: 1}"))
    assert loaded(folder) == (-3, 3, 1, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("swing: {limit: {velocity: 1}}", "has no 'joint_limits'"),
        ("a: {joint_limits: {swing: {max_position: 1}}}\nb: {joint_limits: {swing: {max_position: 2}}}", "on line 1"),
        ("joint_limits: {swing: {max_position: !degrees ninety}}", "limits.yaml:1: !degrees needs a number"),
        ("joint_limits: {swing: {max_position: !grads 100}}", "the tag !grads is not supported"),
        ("joint_limits: {swing: {max_position: !degrees [90]}}", "the tag !degrees is not supported"),
    ],
)
def test_a_limits_file_that_cannot_be_used_says_why(folder, text, cause):
    assert cause in with_file(folder, text).problem()


def test_a_misspelt_joint_of_a_limits_file_is_not_silently_ignored(folder):
    assert "did you mean 'swing'" in with_file(folder, "joint_limits: {rail: {}, swnig: {max_position: 1}}").doubt()


def test_a_value_a_hair_past_its_limit_means_the_limit(folder):
    folder.edit("arm.urdf", 'lower="-3" upper="3"', f'lower="{-math.pi}" upper="{math.pi}"')
    problem = folder.edit("cell.yaml", "[0, 0]", "[0, 3.1416]").edit("task.yaml", "0.2]", "-3.142]").load()
    assert problem.cell.arms["left"].home[1] == math.pi
    assert problem.task.steps[1].operations[0].actions[0].joints[1] == -math.pi
    assert "3.15 is outside the limits" in folder.edit("cell.yaml", "3.1416", "3.15").problem()
