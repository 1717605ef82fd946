"""The planner's own schedulers: annealing over order, assignment, variants and routes, and the baseline."""
