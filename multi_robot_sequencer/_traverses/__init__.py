"""Collision-free ways for an arm from one rest to another.

`paths.find_path` is the compiled planner, and `single_arm` calls it from Python. From the bottom up: `workspace` has
its tables; `covers`, `lanes` and `edges` check a straight line; `trees`, `retreats` and `experience` grow branches for
`rrt_connect`; and `shortening` improves what that finds. `ompl_planners` serves the paper's planner in space and time.
"""
