"""The task as jobs, and the variants in which one arm alone can run each core operation."""
