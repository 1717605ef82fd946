# One arm hands a rail to the other, which lays it on a deck. The positioner then brings each end of the rail to the
# first arm, which presses it home. Units are metres, radians and seconds.

x-down: &down [3.141593, 0, 0]
x-open: &open {fingers: {grip: 0.6}, seconds: 0.3}       # the pads are 78 mm apart
x-close: &close {fingers: {grip: 0.1674}, seconds: 0.3}  # 30 mm, the width of the rail
x-press: &press                                          # at right angles to the tilted deck
- move: {xyz: [-0.12, -0.4089, 0.4167], rpy: [2.641593, 0, 0]}
- move: {xyz: [-0.12, -0.4372, 0.365], rpy: [2.641593, 0, 0], speed: 0.2}
- wait: 0.3
- move: {xyz: [-0.12, -0.4089, 0.4167], rpy: [2.641593, 0, 0]}

parts:
  rail: {xyz: [-0.5, 0.5, 0.015], shapes: [{box: [0.3, 0.03, 0.03]}]}
  deck: {xyz: [0, -0.5, 0.325], shapes: [{box: [0.34, 0.14, 0.03]}]}   # on the positioner's plate

steps:
# A handover is two holds: the giver holds while the taker attaches, and the taker while the giver detaches.
- name: give
  robot: left
  tool: gripper
  spin: [0, 3.141593]
  operations:
  - name: pick
    touch: [table]
    actions:
    - move: {in: rail, xyz: [-0.12, 0, 0.08], rpy: *down}
    - move: {in: rail, xyz: [-0.12, 0, 0], rpy: *down, speed: 0.2}
    - *close
    - attach: rail
    - move: {in: rail, xyz: [-0.12, 0, 0.08], rpy: *down}
  - name: offer
    hold: [take.grab]
    actions:
    - move: &offer {xyz: [-0.12, 0.1, 0.3], rpy: *down}
  - name: let_go                 # it starts where `offer` ends, so the arm does not stir between
    actions:
    - move: *offer
    - *open
    - detach: rail
    - move: {xyz: [-0.12, 0.1, 0.36], rpy: *down}

- name: take
  robot: right
  tool: gripper
  spin: [0, 3.141593]
  operations:
  - name: grab
    hold: [give.let_go]
    actions:
    - move: {xyz: [0.12, 0.1, 0.36], rpy: *down}
    - move: {xyz: [0.12, 0.1, 0.3], rpy: *down, speed: 0.2}
    - *close
    - attach: rail
  - name: place
    touch: [deck]                # in the positioner's hand, but held still
    actions:
    - move: {in: deck, xyz: [0.12, 0, 0.09], rpy: *down}
    - move: {in: deck, xyz: [0.12, 0, 0.03], rpy: *down, speed: 0.2}
    - *open
    - detach: rail
    - move: {in: deck, xyz: [0.12, 0, 0.09], rpy: *down}

# The positioner holds at each index until the work there is done.
- name: index
  robot: positioner
  operations:
  - name: clamp
    hold: [take.place]
    actions:
    - move: {joints: [0, 0]}
    - attach: deck
  - name: first_end
    hold: [press.first_end]
    actions:
    - move: {joints: [0, 0]}
    - attach: rail               # it lies on the deck, and must come along
    - move: {joints: [0.5, 0]}
  - name: second_end
    hold: [press.second_end]
    actions:
    - move: {joints: [0.5, 0]}
    - move: {joints: [0.5, 3.141593]}
  - name: release
    actions:
    - move: {joints: [0.5, 3.141593]}
    - move: {joints: [0, 0]}
    - detach: deck
    - detach: rail

- name: press
  robot: left
  tool: gripper
  spin: any
  operations:
  - name: shut
    actions:
    - move: &clear {xyz: [-0.2, -0.3, 0.5], rpy: [2.641593, 0, 0]}
    - {fingers: {grip: 0}, seconds: 0.4}
  - {name: first_end, touch: [rail], actions: *press}
  - {name: second_end, touch: [rail], actions: *press}
  - name: open
    actions:
    - move: *clear
    - *open
