"""One file a command, whose `command` declares the options. Only the one that is run is loaded. Start at sample.py."""
