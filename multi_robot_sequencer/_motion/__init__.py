"""One arm alone: core operations, tool changes, traverses and their timing."""
