"""One file a command. NumPy is imported only once a command runs, so that --help and `bound` start fast."""
