"""What RViz shows: the real cell, the latest plan, and the controls that play it."""
