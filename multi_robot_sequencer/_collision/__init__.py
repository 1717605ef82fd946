"""The compiled, conservative collision kernel that the search runs on."""
