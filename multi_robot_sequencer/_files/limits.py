"""The largest inputs that are read. Each is far above real use; past it, a file is refused at once."""

MEGABYTE = 2**20

DOCUMENT_BYTES = 16 * MEGABYTE
"""A cell, task, joint limits, URDF or SRDF file."""
PLAN_BYTES = 512 * MEGABYTE
MESH_BYTES = 256 * MEGABYTE
MESH_TRIANGLES = 2_000_000
NESTING = 32
VALUES = 2_000_000
"""Values in one document, with every alias expanded."""
ARMS = 64
STEPS = 10_000
MAGNITUDE = 1e9
"""Any number, so that no product of them overflows."""
PROBLEMS_SHOWN = 100
