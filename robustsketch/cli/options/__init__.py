"""The options that commands share, and how any option is declared. Start at parameters.py."""
