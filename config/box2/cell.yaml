# Two arms around a table. Each has a rack with its own tools on its left, and its supply on its right.
clearance: 0.01
lag: 0.1
braking: 12

x-arm: &arm
  urdf: ../../urdf/six_axis_arm.urdf.xacro
  srdf: ../../urdf/six_axis_arm.srdf
  flange: flange
  home: [0, -2.1, 1.9, -1.3708, -1.5708, 0]
  acceleration: 6

x-suction: &suction
  tcp: {xyz: [0, 0, 0.135]}
  shapes:
  - {cylinder: [0.036, 0.025], xyz: [0, 0, 0.0125]}
  - {box: [0.044, 0.044, 0.045], xyz: [0, 0, 0.0475]}
  - {cylinder: [0.008, 0.055], xyz: [0, 0, 0.0975]}
  - {cylinder: [0.018, 0.01], xyz: [0, 0, 0.13]}

x-screwdriver: &screwdriver
  tcp: {xyz: [0, 0, 0.21]}
  shapes:
  - {cylinder: [0.036, 0.025], xyz: [0, 0, 0.0125]}
  - {cylinder: [0.024, 0.125], xyz: [0, 0, 0.0875]}
  - {cylinder: [0.004, 0.06], xyz: [0, 0, 0.18]}

x-stand: &stand {lift: 0.1, seconds: 0.4, blend: 0.05}
x-rack: &rack
- {box: [0.24, 0.1, 0.01], xyz: [0, 0, 0.005]}
- {cylinder: [0.04, 0.07], xyz: [0.07, 0, 0.045]}
- {cylinder: [0.04, 0.07], xyz: [-0.07, 0, 0.045]}
x-feeder: &feeder
- {box: [0.1, 0.06, 0.07], xyz: [0, 0, 0.035]}

robots:
  a:
    <<: *arm
    prefix: a_
    base: {xyz: [-0.6, 0, 0]}
    mounted: suction
    tools:
      suction:
        <<: *suction
        stand: {<<: *stand, xyz: [-0.66, 0.46, 0.147], rpy: [3.141593, 0, 0], touch: [a_rack]}
      screwdriver:
        <<: *screwdriver
        stand: {<<: *stand, xyz: [-0.8, 0.46, 0.222], rpy: [3.141593, 0, 0], touch: [a_rack]}
  b:
    <<: *arm
    prefix: b_
    base: {xyz: [0.6, 0, 0], rpy: [0, 0, 3.1416]}
    mounted: suction
    tools:
      suction:
        <<: *suction
        stand: {<<: *stand, xyz: [0.66, -0.46, 0.147], rpy: [3.141593, 0, 3.1416], touch: [b_rack]}
      screwdriver:
        <<: *screwdriver
        stand: {<<: *stand, xyz: [0.8, -0.46, 0.222], rpy: [3.141593, 0, 3.1416], touch: [b_rack]}

fixtures:
  table: {xyz: [0, 0, -0.02], shapes: [{box: [2.2, 2.2, 0.04]}]}
  pallet: {xyz: [0, 0, 0.015], shapes: [{box: [0.28, 0.22, 0.03]}]}
  a_rack: {xyz: [-0.73, 0.46, 0], shapes: *rack}
  a_feeder: {xyz: [-0.8, -0.42, 0], shapes: *feeder}
  b_rack: {xyz: [0.73, -0.46, 0], rpy: [0, 0, 3.1416], shapes: *rack}
  b_feeder: {xyz: [0.8, 0.42, 0], rpy: [0, 0, 3.1416], shapes: *feeder}
  a_tray: {xyz: [-0.57, -0.48, 0.01], shapes: [{box: [0.24, 0.18, 0.02]}]}
  b_tray: {xyz: [0.57, 0.48, 0.01], rpy: [0, 0, 3.1416], shapes: [{box: [0.24, 0.18, 0.02]}]}
