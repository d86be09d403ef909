"""The definitions, in Python, of the loops in ../loops. Each file is the twin of the C file with its name."""
