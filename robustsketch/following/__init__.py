"""What is unread in logs that grow and rotate between runs.

A generation is all that was written to a log between two rotations. It is known by its content, in whichever files
that lies. Start at unread.py. finding.py opens the files that names.py points to, and matching.py holds them against
the generations that a state remembers (positions.py).
"""
