"""Importance sampling: small weighted subsets that stand in for a whole stream."""
