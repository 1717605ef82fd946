"""Collision-free ways for an arm from one rest to another."""
