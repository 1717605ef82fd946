"""The relaxed problem of the paper, and one file for each of its schedulers."""
