"""One xacro file with two arms, and its SRDF."""

from files_support import URDF

MACRO = (
    URDF.replace('<robot name="gantry">', '<robot xmlns:xacro="x"><xacro:macro name="gantry" params="p">')
    .replace("</robot>", "</xacro:macro></robot>")
    .replace('link name="', 'link name="${p}')
    .replace('joint name="', 'joint name="${p}')
    .replace('link="', 'link="${p}')
)
TWO_ARMS = {
    "parts/macro.xacro": MACRO,
    "pair.urdf.xacro": """\
<robot name="pair" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="$(find parts)/macro.xacro"/>
  <xacro:arg name="apart" default="1"/>
  <link name="world"><collision><geometry><box size="3 3 0.1"/></geometry></collision></link>
  <xacro:gantry p="l_"/><xacro:gantry p="r_"/>
  <joint name="l" type="fixed"><parent link="world"/><child link="l_base"/></joint>
  <joint name="r" type="fixed"><parent link="world"/><child link="r_base"/><origin xyz="0 $(arg apart) 0"/></joint>
</robot>""",
    "pair.srdf": """\
<robot name="pair">
  <group name="left"><chain base_link="l_base" tip_link="l_tip"/></group>
  <group name="right"><joint name="r_swing"/><joint name="r_rail"/><link name="r_tip"/></group>
  <group name="both"><group name="left"/><group name="right"/></group>
  <group_state name="ready" group="left"><joint name="l_swing" value="1"/><joint name="l_rail" value="0.1"/>
  </group_state>
  <group_state name="ready" group="right"><joint name="r_rail" value="0"/><joint name="r_swing" value="2"/>
  </group_state>
  <disable_collisions link1="world" link2="l_carriage"/>
  <disable_collisions link1="l_carriage" link2="r_carriage"/>
  <disable_collisions link1="r_base" link2="r_tip"/>
</robot>""",
    "joint_limits.yaml": """\
default_velocity_scaling_factor: 0.1
joint_limits:
  l_rail: &limits {has_velocity_limits: true, max_velocity: 0.25, has_acceleration_limits: true, max_acceleration: 4}
  l_swing: {has_velocity_limits: false, max_velocity: 0, has_acceleration_limits: true, max_acceleration: 7}
  r_rail: {<<: *limits, max_position: 0.5}
  r_swing: *limits
""",
    "cell.yaml": """\
x-pair: &pair
  {urdf: pair.urdf.xacro, xacro_args: {apart: 2}, srdf: pair.srdf, joint_limits: joint_limits.yaml, home: ready}
robots:
  a: {<<: *pair, group: left}
  b: {<<: *pair, group: right}
""",
    "task.yaml": "steps: []",
}
