"""Finding a point of great depth among points in memory. Start at center.py."""
