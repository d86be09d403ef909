"""The adaptive game, its strategies, and online learning."""
