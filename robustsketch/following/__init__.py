"""What is unread in logs that grow and rotate between runs.

Start at unread.py, which holds the files on disk (rotation.py) against the places reached before (positions.py).
"""
