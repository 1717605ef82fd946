<?xml version="1.0"?>
<robot name="box_cell" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="arm" params="name">
    <group name="${name}">
      <chain base_link="${name}_base_link" tip_link="${name}_flange"/>
    </group>
    <disable_collisions link1="${name}_base_link" link2="${name}_shoulder_link" reason="Adjacent"/>
    <disable_collisions link1="${name}_shoulder_link" link2="${name}_upper_arm_link" reason="Adjacent"/>
    <disable_collisions link1="${name}_upper_arm_link" link2="${name}_forearm_link" reason="Adjacent"/>
    <disable_collisions link1="${name}_forearm_link" link2="${name}_wrist_1_link" reason="Adjacent"/>
    <disable_collisions link1="${name}_wrist_1_link" link2="${name}_wrist_2_link" reason="Adjacent"/>
    <disable_collisions link1="${name}_wrist_2_link" link2="${name}_wrist_3_link" reason="Adjacent"/>
    <disable_collisions link1="${name}_base_link" link2="${name}_upper_arm_link" reason="Never"/>
    <disable_collisions link1="${name}_forearm_link" link2="${name}_wrist_2_link" reason="Never"/>
    <disable_collisions link1="${name}_wrist_1_link" link2="${name}_wrist_3_link" reason="Never"/>
  </xacro:macro>

  <xacro:arm name="a"/>
  <xacro:arm name="b"/>
  <xacro:arm name="c"/>
</robot>
