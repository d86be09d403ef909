"""Sample sizes and intervals. Only `math` is imported here, so that `bound` starts fast."""
