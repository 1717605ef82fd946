cmake_minimum_required(VERSION 3.16)
project(multi_robot_sequencer_interfaces)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(shape_msgs REQUIRED)
find_package(trajectory_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/ExecutePlan.action
  action/PlanAssembly.action
  msg/Action.msg
  msg/Event.msg
  msg/Interlock.msg
  msg/Operation.msg
  msg/Parameter.msg
  msg/Part.msg
  msg/ScheduledOperation.msg
  msg/Shape.msg
  msg/Step.msg
  msg/Task.msg
  DEPENDENCIES builtin_interfaces geometry_msgs shape_msgs trajectory_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
