# Two arms with two-finger grippers, and a two-axis positioner. Units are metres, radians and seconds.

robots:
  left: &arm
    urdf: gripper_arm.urdf.xacro
    srdf: ../../urdf/six_axis_arm.srdf
    flange: flange
    home: [0, -2.1, 1.6, -1.0708, -1.5708, 0]
    acceleration: 6
    prefix: left_
    base: {xyz: [-0.65, 0, 0]}
    fingers: {grip: 0.6}   # open, at the start and the end; the gripper's other joints mimic this one
    mounted: gripper
    tools:
      gripper: {tcp: {xyz: [0, 0, 0.159]}, shapes: []}   # the shapes are the URDF's; this names the tool point
  right:
    <<: *arm
    prefix: right_
    base: {xyz: [0.65, 0, 0], rpy: [0, 0, 3.141593]}
  positioner:              # a robot like any other, whose hand is its plate
    urdf: positioner.urdf
    flange: plate
    home: [0, 0]
    acceleration: 4
    prefix: positioner_
    base: {xyz: [0, -0.5, 0]}

fixtures:
  table:
    xyz: [0, 0, -0.02]
    shapes:
    - {box: [2.2, 1.6, 0.04]}
