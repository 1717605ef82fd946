# One joint_trajectory_controller for each arm of the built-in cell, under the names that the sequencer expects.
/**/controller_manager:
  ros__parameters:
    update_rate: 100
    joint_state_broadcaster: {type: joint_state_broadcaster/JointStateBroadcaster}
    a_controller: {type: joint_trajectory_controller/JointTrajectoryController}
    b_controller: {type: joint_trajectory_controller/JointTrajectoryController}
    c_controller: {type: joint_trajectory_controller/JointTrajectoryController}

/**/a_controller:
  ros__parameters:
    joints:
    - a_shoulder_pan_joint
    - a_shoulder_lift_joint
    - a_elbow_joint
    - a_wrist_1_joint
    - a_wrist_2_joint
    - a_wrist_3_joint
    command_interfaces: [position]
    state_interfaces: [position, velocity]

/**/b_controller:
  ros__parameters:
    joints:
    - b_shoulder_pan_joint
    - b_shoulder_lift_joint
    - b_elbow_joint
    - b_wrist_1_joint
    - b_wrist_2_joint
    - b_wrist_3_joint
    command_interfaces: [position]
    state_interfaces: [position, velocity]

/**/c_controller:
  ros__parameters:
    joints:
    - c_shoulder_pan_joint
    - c_shoulder_lift_joint
    - c_elbow_joint
    - c_wrist_1_joint
    - c_wrist_2_joint
    - c_wrist_3_joint
    command_interfaces: [position]
    state_interfaces: [position, velocity]
