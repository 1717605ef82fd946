<?xml version="1.0"?>
<!-- The arms of config/box3/cell.yaml as one robot. Fixtures and tools stay in that file. -->
<robot name="box_cell" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../../urdf/six_axis_arm_macro.xacro"/>

  <link name="world"/>

  <xacro:macro name="placed_arm" params="name xyz yaw">
    <xacro:six_axis_arm prefix="${name}_"/>
    <joint name="${name}_base_joint" type="fixed">
      <parent link="world"/>
      <child link="${name}_base_link"/>
      <origin xyz="${xyz}" rpy="0 0 ${yaw}"/>
    </joint>
  </xacro:macro>

  <xacro:placed_arm name="a" xyz="-0.6 0 0" yaw="0"/>
  <xacro:placed_arm name="b" xyz="0.3 -0.5196 0" yaw="2.0944"/>
  <xacro:placed_arm name="c" xyz="0.3 0.5196 0" yaw="-2.0944"/>
</robot>
