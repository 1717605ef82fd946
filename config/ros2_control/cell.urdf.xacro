<?xml version="1.0"?>
<!-- The built-in cell on mock hardware, which is at once wherever it is sent. It starts at the cell's homes. -->
<robot name="box_cell" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="../moveit/cell.urdf.xacro"/>

  <xacro:macro name="driven_joint" params="name home">
    <joint name="${name}_joint">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">${home}</param></state_interface>
      <state_interface name="velocity"><param name="initial_value">0</param></state_interface>
    </joint>
  </xacro:macro>

  <xacro:macro name="mock_arm" params="name">
    <ros2_control name="${name}" type="system">
      <hardware>
        <plugin>mock_components/GenericSystem</plugin>
        <param name="calculate_dynamics">true</param>
      </hardware>
      <xacro:driven_joint name="${name}_shoulder_pan" home="0"/>
      <xacro:driven_joint name="${name}_shoulder_lift" home="-2.1"/>
      <xacro:driven_joint name="${name}_elbow" home="1.9"/>
      <xacro:driven_joint name="${name}_wrist_1" home="-1.3708"/>
      <xacro:driven_joint name="${name}_wrist_2" home="-1.5708"/>
      <xacro:driven_joint name="${name}_wrist_3" home="0"/>
    </ros2_control>
  </xacro:macro>

  <xacro:mock_arm name="a"/>
  <xacro:mock_arm name="b"/>
  <xacro:mock_arm name="c"/>
</robot>
