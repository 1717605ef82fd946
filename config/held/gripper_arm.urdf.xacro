<?xml version="1.0"?>
<!-- The six-axis arm with a two-finger gripper. Each finger is a parallelogram, so its pad stays parallel to the other.
     One motor turns `grip`, and the other five joints mimic it. The pads are 10 mm + 120 mm x sin(grip) apart. -->
<robot name="six_axis_arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../../urdf/six_axis_arm_macro.xacro"/>
  <xacro:six_axis_arm prefix=""/>

  <xacro:macro name="block" params="size xyz rgba:='0.2 0.22 0.25 1'">
    <visual>
      <origin xyz="${xyz}"/>
      <geometry><box size="${size}"/></geometry>
      <material name="rgba ${rgba}"><color rgba="${rgba}"/></material>
    </visual>
    <collision><origin xyz="${xyz}"/><geometry><box size="${size}"/></geometry></collision>
  </xacro:macro>

  <!-- A joint that opens the gripper as `grip` rises. `side` is 1 on the flange's +y side, and -1 on the other. -->
  <xacro:macro name="hinge" params="name parent child xyz side gear:=1">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${-side} 0 0"/>
      <limit lower="${min(0, 0.8 * gear)}" upper="${max(0, 0.8 * gear)}" velocity="3" effort="10"/>
      <xacro:unless value="${name == 'grip'}"><mimic joint="grip" multiplier="${gear}"/></xacro:unless>
    </joint>
  </xacro:macro>

  <xacro:macro name="finger" params="name side motor">
    <link name="${name}_crank"><xacro:block size="0.02 0.008 0.06" xyz="0 0 0.03"/></link>
    <link name="${name}_rocker"><xacro:block size="0.026 0.006 0.06" xyz="0 0 0.03"/></link>
    <link name="${name}_finger">
      <xacro:block size="0.02 0.03 0.01" xyz="0 ${-0.01 * side} 0" rgba="0.84 0.86 0.88 1"/>
      <xacro:block size="0.02 0.008 0.05" xyz="0 ${-0.021 * side} 0.025" rgba="0.84 0.86 0.88 1"/>
    </link>
    <xacro:hinge name="${motor}" parent="palm" child="${name}_crank" xyz="0 ${0.03 * side} 0.06" side="${side}"/>
    <xacro:hinge name="${name}_rocker_joint" parent="palm" child="${name}_rocker" xyz="0 ${0.012 * side} 0.06"
                 side="${side}"/>
    <xacro:hinge name="${name}_finger_joint" parent="${name}_crank" child="${name}_finger" xyz="0 0 0.06"
                 side="${side}" gear="-1"/>
  </xacro:macro>

  <link name="palm">
    <xacro:six_axis_arm_cylinder along="z" radius="0.036" length="0.02" xyz="0 0 0.01"/>
    <xacro:block size="0.05 0.08 0.04" xyz="0 0 0.04"/>
  </link>
  <joint name="palm_joint" type="fixed"><parent link="flange"/><child link="palm"/></joint>
  <xacro:finger name="front" side="1" motor="grip"/>
  <xacro:finger name="back" side="-1" motor="back_crank_joint"/>
</robot>
