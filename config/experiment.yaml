# The paper's experiment on the built-in box:  mrseq sweep config/experiment.yaml -o experiment
# Every method has its defaults and the core operations of `decentralized`.
# A run that returns only the fallback counts as a failure of its method.
format: 1
blends: false  # as in the paper, whose methods stop at every waypoint
cells:
  - {name: 2 arms, file: box2/cell.yaml, tasks: [{name: box, file: box2/task.yaml}]}
  - {name: 3 arms, file: box3/cell.yaml, tasks: [{name: box, file: box3/task.yaml}]}
  - {name: 4 arms, file: box4/cell.yaml, tasks: [{name: box, file: box4/task.yaml}]}
methods: [decentralized, random, sampling, sa, pso, ea, mcts, mcts-g]
seeds: [0, 1, 2, 3, 4]
time_limit: 5
