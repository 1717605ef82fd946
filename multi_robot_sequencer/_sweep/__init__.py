"""Many runs of the planner, on this machine or a Ray cluster, with tables and plots of what came out."""
