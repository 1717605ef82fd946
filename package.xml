<?xml version="1.0"?>
<package format="3">
  <name>multi_robot_sequencer</name>
  <version>0.1.0</version>
  <description>Short, collision-free, synchronised cycles for multi-robot assembly cells.</description>
  <maintainer email="maintainers@example.org">multi_robot_sequencer maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- The planner's own libraries come from PyPI; setup.py lists them. -->
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>multi_robot_sequencer_interfaces</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>shape_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>trajectory_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
