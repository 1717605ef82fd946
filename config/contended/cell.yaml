# Four arms close around one small plate. Only one or two of their wrists fit over it at a time.
clearance: 0.01

x-arm: &arm
  urdf: ../../urdf/six_axis_arm.urdf.xacro
  srdf: ../../urdf/six_axis_arm.srdf
  flange: flange
  home: [-1.2, -2.1, 1.9, -1.3708, -1.5708, 0]
  acceleration: 6
  mounted: screwdriver
  tools:
    screwdriver:
      tcp: {xyz: [0, 0, 0.21]}
      shapes:
      - {cylinder: [0.036, 0.025], xyz: [0, 0, 0.0125]}
      - {cylinder: [0.024, 0.125], xyz: [0, 0, 0.0875]}
      - {cylinder: [0.004, 0.06], xyz: [0, 0, 0.18]}

x-feeder: &feeder
- {box: [0.06, 0.06, 0.07], xyz: [0, 0, 0.035]}

robots:
  a: {<<: *arm, prefix: a_, base: {xyz: [-0.6, 0, 0]}}
  b: {<<: *arm, prefix: b_, base: {xyz: [0, -0.6, 0], rpy: [0, 0, 1.570796]}}
  c: {<<: *arm, prefix: c_, base: {xyz: [0.6, 0, 0], rpy: [0, 0, 3.141593]}}
  d: {<<: *arm, prefix: d_, base: {xyz: [0, 0.6, 0], rpy: [0, 0, -1.570796]}}

fixtures:
  table: {xyz: [0, 0, -0.02], shapes: [{box: [2, 2, 0.04]}]}
  plate: {xyz: [0, 0, 0.035], shapes: [{box: [0.3, 0.3, 0.07]}]}
  a_feeder: {xyz: [-0.4, -0.35, 0], shapes: *feeder}
  b_feeder: {xyz: [0.35, -0.4, 0], shapes: *feeder}
  c_feeder: {xyz: [0.4, 0.35, 0], shapes: *feeder}
  d_feeder: {xyz: [-0.35, 0.4, 0], shapes: *feeder}
