# Twelve screws in one plate. Each arm fetches three from its feeder, and its holes lie among those of the others.
# Screws are too small to matter as parts, and any order will do.
x-down: &down [3.141593, 0, 0]

x-a: &a_pick
  name: pick
  touch: [a_feeder]
  actions:
  - move: {in: a_feeder, xyz: [0, 0, 0.1], rpy: *down}
  - move: {in: a_feeder, xyz: [0, 0, 0.07], rpy: *down}
  - move: {in: a_feeder, xyz: [0, 0, 0.1], rpy: *down}
x-b: &b_pick
  name: pick
  touch: [b_feeder]
  actions:
  - move: {in: b_feeder, xyz: [0, 0, 0.1], rpy: *down}
  - move: {in: b_feeder, xyz: [0, 0, 0.07], rpy: *down}
  - move: {in: b_feeder, xyz: [0, 0, 0.1], rpy: *down}
x-c: &c_pick
  name: pick
  touch: [c_feeder]
  actions:
  - move: {in: c_feeder, xyz: [0, 0, 0.1], rpy: *down}
  - move: {in: c_feeder, xyz: [0, 0, 0.07], rpy: *down}
  - move: {in: c_feeder, xyz: [0, 0, 0.1], rpy: *down}
x-d: &d_pick
  name: pick
  touch: [d_feeder]
  actions:
  - move: {in: d_feeder, xyz: [0, 0, 0.1], rpy: *down}
  - move: {in: d_feeder, xyz: [0, 0, 0.07], rpy: *down}
  - move: {in: d_feeder, xyz: [0, 0, 0.1], rpy: *down}

steps:
- name: a1
  robot: a
  tool: screwdriver
  spin: any
  operations:
  - *a_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [-0.1, 0.1, 0.1], rpy: *down}
    - move: {xyz: [-0.1, 0.1, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [-0.1, 0.1, 0.1], rpy: *down}
- name: b1
  robot: b
  tool: screwdriver
  spin: any
  operations:
  - *b_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [-0.1, -0.1, 0.1], rpy: *down}
    - move: {xyz: [-0.1, -0.1, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [-0.1, -0.1, 0.1], rpy: *down}
- name: c1
  robot: c
  tool: screwdriver
  spin: any
  operations:
  - *c_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [0.1, -0.1, 0.1], rpy: *down}
    - move: {xyz: [0.1, -0.1, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [0.1, -0.1, 0.1], rpy: *down}
- name: d1
  robot: d
  tool: screwdriver
  spin: any
  operations:
  - *d_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [0.1, 0.1, 0.1], rpy: *down}
    - move: {xyz: [0.1, 0.1, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [0.1, 0.1, 0.1], rpy: *down}
- name: a2
  robot: a
  tool: screwdriver
  spin: any
  operations:
  - *a_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [0.03, -0.03, 0.1], rpy: *down}
    - move: {xyz: [0.03, -0.03, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [0.03, -0.03, 0.1], rpy: *down}
- name: b2
  robot: b
  tool: screwdriver
  spin: any
  operations:
  - *b_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [0.03, 0.03, 0.1], rpy: *down}
    - move: {xyz: [0.03, 0.03, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [0.03, 0.03, 0.1], rpy: *down}
- name: c2
  robot: c
  tool: screwdriver
  spin: any
  operations:
  - *c_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [-0.03, 0.03, 0.1], rpy: *down}
    - move: {xyz: [-0.03, 0.03, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [-0.03, 0.03, 0.1], rpy: *down}
- name: d2
  robot: d
  tool: screwdriver
  spin: any
  operations:
  - *d_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [-0.03, -0.03, 0.1], rpy: *down}
    - move: {xyz: [-0.03, -0.03, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [-0.03, -0.03, 0.1], rpy: *down}
- name: a3
  robot: a
  tool: screwdriver
  spin: any
  operations:
  - *a_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [-0.03, -0.1, 0.1], rpy: *down}
    - move: {xyz: [-0.03, -0.1, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [-0.03, -0.1, 0.1], rpy: *down}
- name: b3
  robot: b
  tool: screwdriver
  spin: any
  operations:
  - *b_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [0.1, -0.03, 0.1], rpy: *down}
    - move: {xyz: [0.1, -0.03, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [0.1, -0.03, 0.1], rpy: *down}
- name: c3
  robot: c
  tool: screwdriver
  spin: any
  operations:
  - *c_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [0.03, 0.1, 0.1], rpy: *down}
    - move: {xyz: [0.03, 0.1, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [0.03, 0.1, 0.1], rpy: *down}
- name: d3
  robot: d
  tool: screwdriver
  spin: any
  operations:
  - *d_pick
  - name: drive
    touch: [plate]
    actions:
    - move: {xyz: [-0.1, 0.03, 0.1], rpy: *down}
    - move: {xyz: [-0.1, 0.03, 0.07], rpy: *down}
    - wait: 0.3
    - move: {xyz: [-0.1, 0.03, 0.1], rpy: *down}
