format: 1
cells: [{name: gantries, file: cell.yaml, tasks: [{name: block, file: task.yaml}]}]
tasks: [task.yaml]
methods:
  - decentralized
  - {name: swarm, scheduler: pso, parameters: {particles: 3, roadmap.planner: prm}}
seeds: [0, 1]
iterations: 20
timeout: 600
variations:
  tighter: {clearance: 0.01}
grid:
  robots.right.base.xyz.0: [0.5]
