# What is to be built: here, one block on another. Units are metres, radians and seconds.

x-down: &down [3.141593, 0, 0]   # keys that start with x- are yours, for anchors; this points a tool down

# Bodies that move, where they lie at the start.
parts:
  lower: {xyz: [-0.35, -0.35, 0.02], shapes: [{box: [0.08, 0.08, 0.04]}]}
  upper: {xyz: [0.35, 0.35, 0.02], shapes: [{box: [0.06, 0.06, 0.04]}]}

# With `blend`, an arm need not stop within that many metres of a waypoint.
# The planner chooses the order, within `after`, and finds the way from each operation to the next.
steps:
- name: lower
  robot: left          # or a list of candidates; leave it out for any arm that can
  tool: suction        # the poses below are those of its tcp
  spin: any            # the tool may be turned about its own z axis, by one angle for the whole step
  operations:
  - name: pick
    touch: [table]     # what the tool and its load may touch meanwhile
    actions:
    - move: {in: lower, xyz: [0, 0, 0.1], rpy: *down, blend: 0.04}  # where it starts; `in` names the frame
    - move: {in: lower, xyz: [0, 0, 0.02], rpy: *down, speed: 0.2}   # a straight line, in m/s
    - signal: vacuum_on                                              # an event for the cell's controller
    - wait: 0.2
    - attach: lower
    - move: {in: lower, xyz: [0, 0, 0.1], rpy: *down, blend: 0.04}
  - name: place
    touch: [table]
    actions:
    - move: {xyz: [0, 0, 0.12], rpy: *down, blend: 0.04}
    - move: {xyz: [0, 0, 0.04], rpy: *down, speed: 0.2}
    - signal: vacuum_off
    - detach: lower
    - move: {xyz: [0, 0, 0.12], rpy: *down, blend: 0.04}

- name: upper
  tool: suction
  spin: any
  operations:
  - name: pick
    touch: [table]
    actions:
    - move: {in: upper, xyz: [0, 0, 0.1], rpy: *down, blend: 0.04}
    - move: {in: upper, xyz: [0, 0, 0.02], rpy: *down, speed: 0.2}
    - signal: vacuum_on
    - wait: 0.2
    - attach: upper
    - move: {in: upper, xyz: [0, 0, 0.1], rpy: *down, blend: 0.04}
  - name: place
    after: [lower]     # STEP or STEP.OPERATION; the pick need not wait
    touch: [lower]
    actions:
    - move: {xyz: [0, 0, 0.16], rpy: *down, blend: 0.04}
    - move: {xyz: [0, 0, 0.08], rpy: *down, speed: 0.2}
    - signal: vacuum_off
    - detach: upper
    - move: {xyz: [0, 0, 0.16], rpy: *down, blend: 0.04}
