"""Tukey depth: the fewest points in any closed half-space that holds a given point."""
