"""Stands in for moveit_py 2.12.4, with the names and signatures of the bindings that the sequencer calls."""
