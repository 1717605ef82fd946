<robot name="gantry" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="stroke" default="0.5"/>
  <link name="base"/>
  <link name="bridge"/>
  <link name="carriage"><collision><origin xyz="0 0 0.6"/><geometry><box size="0.1 0.1 0.1"/></geometry></collision></link>
  <link name="quill">
    <collision><origin xyz="0 0 0.2"/><geometry><cylinder radius="0.02" length="0.3"/></geometry></collision>
  </link>
  <link name="hand"><collision><origin xyz="0 0 0.02"/><geometry><sphere radius="0.02"/></geometry></collision></link>
  <link name="finger"><collision><origin xyz="0.04 0 0.02"/><geometry><box size="0.01 0.01 0.02"/></geometry></collision></link>
  <link name="dial"/>
  <link name="flange"/>
  <joint name="x" type="prismatic">
    <parent link="base"/><child link="bridge"/><axis xyz="1 0 0"/><limit lower="-0.25" upper="$(arg stroke)" velocity="1"/>
  </joint>
  <joint name="y" type="prismatic">
    <parent link="bridge"/><child link="carriage"/><axis xyz="0 1 0"/><limit lower="-0.5" upper="0.5" velocity="1"/>
  </joint>
  <joint name="z" type="prismatic">
    <parent link="carriage"/><child link="quill"/><axis xyz="0 0 1"/><limit lower="0" upper="0.5" velocity="1"/>
  </joint>
  <joint name="turn" type="continuous"><parent link="quill"/><child link="hand"/><axis xyz="0 0 1"/></joint>
  <joint name="counter" type="continuous">
    <parent link="quill"/><child link="dial"/><axis xyz="0 0 1"/><mimic joint="turn" multiplier="-1"/>
  </joint>
  <joint name="grip" type="prismatic">
    <parent link="hand"/><child link="finger"/><axis xyz="1 0 0"/><limit lower="0" upper="0.02" velocity="0.1"/>
  </joint>
  <joint name="end" type="fixed"><parent link="hand"/><child link="flange"/><origin rpy="${pi} 0 0"/></joint>
</robot>
