"""Sketch switching: counts that hold against an adversary who sees the answers, but not the state.

Start at switcher.py, which has the method. distinct.py is the summary that uses it.
"""
