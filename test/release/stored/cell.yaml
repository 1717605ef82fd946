clearance: 0.02
lag: 0.05
braking: 16

x-cup: &cup
  tcp: {xyz: [0, 0, 0.0625]}
  shapes: [{cylinder: [0.01, 0.05], xyz: [0, 0, 0.03]}]

robots:
  left:
    urdf: gantry.urdf.xacro
    xacro_args: {stroke: 0.75}
    srdf: gantry.srdf
    group: arm
    joint_limits: joint_limits.yaml
    home: ready
    prefix: left_
    base: {xyz: [-0.5, 0, 0]}
    mounted: cup
    tools:
      cup:
        <<: *cup
        stand: {xyz: [-0.5, 0.25, 0.125], quat: [1, 0, 0, 0], lift: 0.0625, seconds: 0.125, touch: [table]}
      pen:
        tcp: {xyz: [0, 0, 0.0625]}
        shapes: [{box: [0.01, 0.01, 0.05], xyz: [0, 0, 0.03]}]
        stand: {xyz: [-0.375, 0.25, 0.125], quat: [1, 0, 0, 0], lift: 0.0625, seconds: 0.125}
  right:
    urdf: gantry.urdf.xacro
    xacro_args: {stroke: 0.75}
    flange: flange
    home: [0, 0, 0.25, 0]
    velocity: [1, 1, 1, 6]
    acceleration: 8
    braking: [12, 12, 12, 24]
    prefix: right_
    base: {xyz: [0.5, 0, 0], quat: [0, 0, 1, 0]}
    mounted: cup
    tools: {cup: *cup}

fixtures:
  table: {xyz: [0, 0, -0.0625], shapes: [{box: [2, 1, 0.125]}]}
  stop: {xyz: [0, -0.375, 0], rpy: [0, 0, 0], shapes: [{mesh: wedge.obj, scale: 0.0625}, {sphere: 0.01}]}
