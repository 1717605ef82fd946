"""Short, collision-free, synchronised cycles for multi-robot assembly cells."""
