<?xml version="1.0"?>
<!-- A two-axis positioner: a cradle that tilts about x, 0.25 m up, and on it a plate that turns. -->
<robot name="positioner">
  <link name="column">
    <collision><origin xyz="0 0 0.091"/><geometry><box size="0.2 0.14 0.18"/></geometry></collision>
  </link>
  <link name="cradle">
    <collision><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.05" length="0.2"/></geometry></collision>
  </link>
  <link name="plate">
    <collision><origin xyz="0 0 -0.005"/><geometry><cylinder radius="0.07" length="0.01"/></geometry></collision>
  </link>
  <joint name="tilt" type="revolute">
    <parent link="column"/><child link="cradle"/><origin xyz="0 0 0.25"/><axis xyz="-1 0 0"/>
    <limit lower="-0.8" upper="0.8" velocity="1.5" effort="200"/>
  </joint>
  <joint name="turn" type="revolute">
    <parent link="cradle"/><child link="plate"/><origin xyz="0 0 0.06"/><axis xyz="0 0 1"/>
    <limit lower="-6.3" upper="6.3" velocity="3" effort="200"/>
  </joint>
</robot>
