# What stands in the room. Units are metres, radians and seconds.
# A pose is `xyz`, and `rpy` or `quat`; what is left out is zero.

clearance: 0.01   # least distance between two arms
lag: 0            # seconds by which an arm may run late and still keep that distance

robots:
  left: &arm
    urdf: ../../urdf/six_axis_arm.urdf.xacro   # your URDF or xacro: a path from this folder, or package://NAME/...
    srdf: ../../urdf/six_axis_arm.srdf         # optional: pairs of links that need no check
    flange: flange                             # the link that takes tools
    home: [0, -2.1, 1.9, -1.3708, -1.5708, 0]  # joint values, root to flange, at the start and the end
    acceleration: 6                            # one number, or one for each joint; velocity is the URDF's
    prefix: left_                              # put before each joint's name in the plan
    base: {xyz: [-0.6, 0, 0]}
    mounted: suction
    tools:
      suction:                                 # in the flange's frame; give each tool a `stand` to change tools
        tcp: {xyz: [0, 0, 0.1]}
        shapes:
        - {cylinder: [0.015, 0.1], xyz: [0, 0, 0.05]}
  right:
    <<: *arm                                   # as the left arm, but for what follows
    prefix: right_
    base: {xyz: [0.6, 0, 0], rpy: [0, 0, 3.141593]}

# Bodies that never move. A shape is `box: [x, y, z]`, `cylinder: [radius, length]`, `sphere: radius` or `mesh: FILE`.
fixtures:
  table:
    xyz: [0, 0, -0.02]
    shapes:
    - {box: [2, 1.4, 0.04]}
