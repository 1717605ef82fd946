# Each of the paper's methods twice, with our defaults and as published, where arms seldom meet and where they contend:
#     mrseq sweep config/experiment_presets.yaml -o presets
format: 1
blends: false  # as in the paper, whose methods stop at every waypoint
cells:
  - {name: box, file: box3/cell.yaml, tasks: [{name: 3 arms, file: box3/task.yaml}]}
  - {name: contended, file: contended/cell.yaml, tasks: [{name: 4 arms, file: contended/task.yaml}]}
methods:
  - decentralized
  - random
  - sampling
  - sa
  - pso
  - ea
  - mcts
  - mcts-g
  - {scheduler: random, preset: paper}
  - {scheduler: sampling, preset: paper}
  - {scheduler: sa, preset: paper}
  - {scheduler: pso, preset: paper}
  - {scheduler: ea, preset: paper}
  - {scheduler: mcts, preset: paper}
  - {scheduler: mcts-g, preset: paper}
seeds: [0, 1, 2]
time_limit: 6
