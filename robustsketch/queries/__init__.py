"""The questions that a sample answers."""
