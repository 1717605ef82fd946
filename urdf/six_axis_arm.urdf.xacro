<?xml version="1.0"?>
<robot name="six_axis_arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="six_axis_arm_macro.xacro"/>
  <xacro:six_axis_arm prefix=""/>
</robot>
