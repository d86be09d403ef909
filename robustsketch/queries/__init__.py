"""The answers that summaries give, each with its interval. These functions change nothing and print nothing.

There is one file for each kind of question. Start at quantiles.py.
"""
