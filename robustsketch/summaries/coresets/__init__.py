"""Importance sampling: small weighted subsets that stand in for a whole stream.

Start at merge_reduce.py for clustering, at row_sampling.py for regression and low rank, or at sparsifier.py.
"""
