"""Counters that see every record and throw no coins. An adversary can fill them up, but cannot make them wrong.

Start at counters.py. A table (table.py) counts the whole stream, or each key. Its buckets.py bound quantiles, its
moments.py give sums, and its partitions.py are the ranges that are counted as records pass. rereading.py has the
tables of `--exact`. docs/guarantees.md has the reasoning.
"""
