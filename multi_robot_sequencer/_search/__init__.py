"""The planner's own schedulers: the baseline, and `auto`, which anneals over order, assignment, variants and routes.

A `Candidate` picks among the `Choices` of a `Catalogue`. The `estimate` prices it as if arms could pass through each
other, and the `decoder` turns it into a collision-free timetable. `annealing` changes it by random moves. Each thread
is a `worker`, with a `MotionStore` of its own.
"""
