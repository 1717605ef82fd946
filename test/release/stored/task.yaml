x-down: &down [1, 0, 0, 0]

parts:
  block: {xyz: [0.25, 0.125, 0.03125], shapes: [{box: [0.06, 0.06, 0.06]}]}

steps:
- name: set
  robot: [right, left]
  tool: cup
  spin: any
  operations:
  - name: pick
    touch: [table]
    actions:
    - move: {in: block, xyz: [0, 0, 0.03125], quat: *down}
    - signal: vacuum_on
    - attach: block
  - name: place
    touch: [table]
    actions:
    - move: {xyz: [0, 0, 0.125], quat: *down}
    - move: {xyz: [0, 0, 0.0625], quat: *down, speed: 0.25}
    - detach: block
- name: mark
  robot: left
  tool: pen
  spin: [0, 1.5]
  after: [set]
  operations:
  - name: dot
    after: [set.place]
    touch: [block]
    actions:
    - move: {xyz: [0, 0, 0.0625], quat: *down}
    - wait: 0.25
- name: show
  robot: right
  operations:
  - name: pose
    actions:
    - move: {joints: [0.5, 0, 0.25, 0]}
    - wait: 3
