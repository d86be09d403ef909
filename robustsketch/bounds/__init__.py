"""The mathematics: sample sizes, and the intervals that a sample gives. It needs no NumPy, so `bound` starts fast.

Start at families.py, which counts the ranges, and go on to sizes.py and lemma.py.
"""
