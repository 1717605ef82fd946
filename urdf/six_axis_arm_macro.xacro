<?xml version="1.0"?>
<!-- A six-axis arm with the published link lengths, joint ranges and joint speeds of the Universal Robots UR5e.
     The elbow is held to half a turn each way, past which the arm would run through itself. The cylinders only
     approximate the castings. With all joints at 0 the arm lies along x, and every link's frame is parallel to the
     base's. The root link is PREFIXbase_link, and tools go on PREFIXflange, whose z axis points out of the arm. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">

  <!-- A cylinder along x, y or z, centred on xyz. -->
  <xacro:macro name="six_axis_arm_cylinder" params="along radius length xyz rgba:='0.27 0.31 0.36 1'">
    <xacro:property name="rpy" value="${pi / 2 if along == 'y' else 0} ${pi / 2 if along == 'x' else 0} 0"/>
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
      <material name="rgba ${rgba}"><color rgba="${rgba}"/></material>
    </visual>
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="six_axis_arm_joint" params="prefix name parent child xyz axis effort turns:=1">
    <joint name="${prefix}${name}_joint" type="revolute">
      <parent link="${prefix}${parent}"/>
      <child link="${prefix}${child}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${axis}"/>
      <limit lower="${-2 * pi * turns}" upper="${2 * pi * turns}" velocity="${pi}" effort="${effort}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="six_axis_arm" params="prefix">
    <xacro:property name="light" value="0.84 0.86 0.88 1"/>

    <link name="${prefix}base_link">
      <xacro:six_axis_arm_cylinder along="z" radius="0.075" length="0.089" xyz="0 0 0.0455"/>
    </link>
    <link name="${prefix}shoulder_link">
      <xacro:six_axis_arm_cylinder along="z" radius="0.06" length="0.135" xyz="0 0 -0.0035" rgba="${light}"/>
      <xacro:six_axis_arm_cylinder along="y" radius="0.059" length="0.07" xyz="0 0.035 0" rgba="${light}"/>
    </link>
    <link name="${prefix}upper_arm_link">
      <xacro:six_axis_arm_cylinder along="y" radius="0.06" length="0.134" xyz="0 0.138 0"/>
      <xacro:six_axis_arm_cylinder along="x" radius="0.045" length="0.36" xyz="0.2125 0.138 0" rgba="${light}"/>
      <xacro:six_axis_arm_cylinder along="y" radius="0.06" length="0.134" xyz="0.425 0.138 0"/>
    </link>
    <link name="${prefix}forearm_link">
      <xacro:six_axis_arm_cylinder along="y" radius="0.058" length="0.12" xyz="0 0.01 0" rgba="${light}"/>
      <xacro:six_axis_arm_cylinder along="x" radius="0.038" length="0.36" xyz="0.21 0.007 0" rgba="${light}"/>
      <xacro:six_axis_arm_cylinder along="y" radius="0.04" length="0.124" xyz="0.3922 0.013 0"/>
    </link>
    <link name="${prefix}wrist_1_link">
      <xacro:six_axis_arm_cylinder along="y" radius="0.039" length="0.057" xyz="0 -0.0285 0" rgba="${light}"/>
      <xacro:six_axis_arm_cylinder along="z" radius="0.04" length="0.11" xyz="0 0 0" rgba="${light}"/>
    </link>
    <link name="${prefix}wrist_2_link">
      <xacro:six_axis_arm_cylinder along="z" radius="0.039" length="0.044" xyz="0 0 0.022"/>
      <xacro:six_axis_arm_cylinder along="y" radius="0.04" length="0.11" xyz="0 0 0"/>
    </link>
    <link name="${prefix}wrist_3_link">
      <xacro:six_axis_arm_cylinder along="y" radius="0.038" length="0.044" xyz="0 -0.022 0" rgba="${light}"/>
    </link>
    <link name="${prefix}flange"/>

    <xacro:six_axis_arm_joint prefix="${prefix}" name="shoulder_pan" parent="base_link" child="shoulder_link"
                              xyz="0 0 0.1625" axis="0 0 1" effort="150"/>
    <xacro:six_axis_arm_joint prefix="${prefix}" name="shoulder_lift" parent="shoulder_link" child="upper_arm_link"
                              xyz="0 0 0" axis="0 1 0" effort="150"/>
    <xacro:six_axis_arm_joint prefix="${prefix}" name="elbow" parent="upper_arm_link" child="forearm_link"
                              xyz="0.425 0 0" axis="0 1 0" effort="150" turns="0.5"/>
    <xacro:six_axis_arm_joint prefix="${prefix}" name="wrist_1" parent="forearm_link" child="wrist_1_link"
                              xyz="0.3922 0.1333 0" axis="0 1 0" effort="28"/>
    <xacro:six_axis_arm_joint prefix="${prefix}" name="wrist_2" parent="wrist_1_link" child="wrist_2_link"
                              xyz="0 0 -0.0997" axis="0 0 -1" effort="28"/>
    <xacro:six_axis_arm_joint prefix="${prefix}" name="wrist_3" parent="wrist_2_link" child="wrist_3_link"
                              xyz="0 0.0996 0" axis="0 1 0" effort="28"/>
    <joint name="${prefix}flange_joint" type="fixed">
      <parent link="${prefix}wrist_3_link"/>
      <child link="${prefix}flange"/>
      <origin rpy="${pi / 2} 0 ${pi}"/>
    </joint>
  </xacro:macro>
</robot>
