"""The tests of `--where`, and regular expressions. Start at conditions.py.

RE2 runs a pattern in Python (patterns.py). For the scanner, syntax.py parses it and programs.py compiles it.
"""
