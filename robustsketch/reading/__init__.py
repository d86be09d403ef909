"""From bytes to batches of columns."""
