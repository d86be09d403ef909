"""Carrying out a job: plan how to read its inputs, fill a summary for each part of them, and merge those.

Start at run.py. planner.py makes every decision, and returns them as a Plan. filling.py reads one part. The executors,
local.py and fleet.py, only say where that happens.
"""
