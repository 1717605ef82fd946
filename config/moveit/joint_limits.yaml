# Velocity limits are the URDF's.
joint_limits:
  a_shoulder_pan_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  a_shoulder_lift_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  a_elbow_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  a_wrist_1_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  a_wrist_2_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  a_wrist_3_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  b_shoulder_pan_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  b_shoulder_lift_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  b_elbow_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  b_wrist_1_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  b_wrist_2_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  b_wrist_3_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  c_shoulder_pan_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  c_shoulder_lift_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  c_elbow_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  c_wrist_1_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  c_wrist_2_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
  c_wrist_3_joint: {has_acceleration_limits: true, max_acceleration: 6.0}
