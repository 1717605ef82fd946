"""Frozen data: the cell, the task, trajectories and the plan. No I/O."""
