"""Saved summaries: the file, its lock, the places reached in logs, and merging."""
