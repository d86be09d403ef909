"""From blocks to batches, on several threads. The scanner settles the records it is sure of, and Python the rest.

Start at parsing.py. pipeline.py has the threads. skimming.py, extracts.py and thinning.py are ways to do less work.
"""
