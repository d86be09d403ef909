"""Sketch switching: counts that hold against an adversary who sees the answers, but not the state."""
