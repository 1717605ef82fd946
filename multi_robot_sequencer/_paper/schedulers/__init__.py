"""Start times for the core operations. A scheduler sees numbers and one callback, never a robot."""
