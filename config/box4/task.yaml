# The box of Schneider et al.: an insert goes into a housing, a lid onto it, and four screws through the lid.
x-down: &down [3.141593, 0, 0]
x-screw: &screw
- {cylinder: [0.0045, 0.003], xyz: [0, 0, -0.0015]}
- {cylinder: [0.0025, 0.02], xyz: [0, 0, -0.013]}

# The origin of each part is the middle of its top face.
parts:
  housing:
    xyz: [0, 0, 0.1]
    shapes:
    - {box: [0.2, 0.14, 0.005], xyz: [0, 0, -0.0675]}
    - {box: [0.2, 0.016, 0.065], xyz: [0, -0.062, -0.0325]}
    - {box: [0.2, 0.016, 0.065], xyz: [0, 0.062, -0.0325]}
    - {box: [0.016, 0.108, 0.065], xyz: [-0.092, 0, -0.0325]}
    - {box: [0.016, 0.108, 0.065], xyz: [0.092, 0, -0.0325]}
  insert: {xyz: [-0.57, -0.48, 0.06], shapes: [{box: [0.09, 0.06, 0.04], xyz: [0, 0, -0.02]}]}
  lid: {xyz: [0.57, 0.48, 0.026], rpy: [0, 0, 3.1416], shapes: [{box: [0.2, 0.14, 0.006], xyz: [0, 0, -0.003]}]}
  screw1: {xyz: [-0.775, -0.42, 0.078], shapes: *screw}
  screw2: {xyz: [0.42, -0.775, 0.078], rpy: [0, 0, 1.5708], shapes: *screw}
  screw3: {xyz: [0.775, 0.42, 0.078], rpy: [0, 0, 3.1416], shapes: *screw}
  screw4: {xyz: [-0.42, 0.775, 0.078], rpy: [0, 0, -1.5708], shapes: *screw}

steps:
- name: insert
  robot: a
  tool: suction
  spin: any
  operations:
  - name: pick
    touch: [a_tray]
    actions:
    - move: {in: insert, xyz: [0, 0, 0.07], rpy: *down, blend: 0.025}
    - move: {in: insert, rpy: *down, speed: 0.2}
    - signal: vacuum_on
    - wait: 0.25
    - attach: insert
    - move: {in: insert, xyz: [0, 0, 0.07], rpy: *down, blend: 0.025}
  - name: place
    touch: [housing]
    actions:
    - move: {in: housing, xyz: [0, 0, 0.08], rpy: *down, blend: 0.025}
    - move: {in: housing, xyz: [0, 0, -0.025], rpy: *down, speed: 0.15}
    - signal: vacuum_off
    - detach: insert
    - wait: 0.15
    - move: {in: housing, xyz: [0, 0, 0.08], rpy: *down, blend: 0.025}

- name: lid
  robot: b
  tool: suction
  spin: any
  operations:
  - name: pick
    touch: [b_tray]
    actions:
    - move: {in: lid, xyz: [0, 0, 0.07], rpy: *down, blend: 0.025}
    - move: {in: lid, rpy: *down, speed: 0.2}
    - signal: vacuum_on
    - wait: 0.25
    - attach: lid
    - move: {in: lid, xyz: [0, 0, 0.07], rpy: *down, blend: 0.025}
  - name: place
    after: [insert]
    touch: [housing]
    actions:
    - move: {in: housing, xyz: [0, 0, 0.08], rpy: *down, blend: 0.025}
    - move: {in: housing, xyz: [0, 0, 0.006], rpy: *down, speed: 0.15}
    - signal: vacuum_off
    - detach: lid
    - wait: 0.15
    - move: {in: housing, xyz: [0, 0, 0.08], rpy: *down, blend: 0.025}

- name: screw1
  robot: a
  tool: screwdriver
  spin: any
  operations:
  - name: pick
    touch: [a_feeder]
    actions:
    - move: {in: screw1, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
    - move: {in: screw1, rpy: *down, speed: 0.1}
    - wait: 0.2
    - attach: screw1
    - move: {in: screw1, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
  - name: drive
    after: [lid]
    touch: [lid, housing]
    actions:
    - move: {in: housing, xyz: [-0.092, -0.062, 0.07], rpy: *down, blend: 0.025}
    - move: {in: housing, xyz: [-0.092, -0.062, 0.029], rpy: *down, speed: 0.1}
    - signal: drive
    - move: {in: housing, xyz: [-0.092, -0.062, 0.009], rpy: *down, speed: 0.0125}
    - signal: stop
    - detach: screw1
    - move: {in: housing, xyz: [-0.092, -0.062, 0.07], rpy: *down, blend: 0.025}

- name: screw2
  robot: c
  tool: screwdriver
  spin: any
  operations:
  - name: pick
    touch: [c_feeder]
    actions:
    - move: {in: screw2, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
    - move: {in: screw2, rpy: *down, speed: 0.1}
    - wait: 0.2
    - attach: screw2
    - move: {in: screw2, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
  - name: drive
    after: [lid]
    touch: [lid, housing]
    actions:
    - move: {in: housing, xyz: [0.092, -0.062, 0.07], rpy: *down, blend: 0.025}
    - move: {in: housing, xyz: [0.092, -0.062, 0.029], rpy: *down, speed: 0.1}
    - signal: drive
    - move: {in: housing, xyz: [0.092, -0.062, 0.009], rpy: *down, speed: 0.0125}
    - signal: stop
    - detach: screw2
    - move: {in: housing, xyz: [0.092, -0.062, 0.07], rpy: *down, blend: 0.025}

- name: screw3
  robot: b
  tool: screwdriver
  spin: any
  operations:
  - name: pick
    touch: [b_feeder]
    actions:
    - move: {in: screw3, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
    - move: {in: screw3, rpy: *down, speed: 0.1}
    - wait: 0.2
    - attach: screw3
    - move: {in: screw3, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
  - name: drive
    after: [lid]
    touch: [lid, housing]
    actions:
    - move: {in: housing, xyz: [0.092, 0.062, 0.07], rpy: *down, blend: 0.025}
    - move: {in: housing, xyz: [0.092, 0.062, 0.029], rpy: *down, speed: 0.1}
    - signal: drive
    - move: {in: housing, xyz: [0.092, 0.062, 0.009], rpy: *down, speed: 0.0125}
    - signal: stop
    - detach: screw3
    - move: {in: housing, xyz: [0.092, 0.062, 0.07], rpy: *down, blend: 0.025}

- name: screw4
  robot: d
  tool: screwdriver
  spin: any
  operations:
  - name: pick
    touch: [d_feeder]
    actions:
    - move: {in: screw4, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
    - move: {in: screw4, rpy: *down, speed: 0.1}
    - wait: 0.2
    - attach: screw4
    - move: {in: screw4, xyz: [0, 0, 0.05], rpy: *down, blend: 0.025}
  - name: drive
    after: [lid]
    touch: [lid, housing]
    actions:
    - move: {in: housing, xyz: [-0.092, 0.062, 0.07], rpy: *down, blend: 0.025}
    - move: {in: housing, xyz: [-0.092, 0.062, 0.029], rpy: *down, speed: 0.1}
    - signal: drive
    - move: {in: housing, xyz: [-0.092, 0.062, 0.009], rpy: *down, speed: 0.0125}
    - signal: stop
    - detach: screw4
    - move: {in: housing, xyz: [-0.092, 0.062, 0.07], rpy: *down, blend: 0.025}
