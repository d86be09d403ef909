"""A summary together with where its records came from, as it is merged, saved and loaded.

Start at state.py. storage.py reads and writes a state, container.py has the file's bytes, and files.py the lock.
"""
