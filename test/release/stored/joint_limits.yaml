joint_limits:
  x: {has_acceleration_limits: true, max_acceleration: 8}
  y: {has_acceleration_limits: true, max_acceleration: 8}
  z: {has_acceleration_limits: true, max_acceleration: 8}
  turn: {has_velocity_limits: true, max_velocity: 6, has_acceleration_limits: true, max_acceleration: 30}
