"""Standard output, standard error and signals. Start at console.py."""
