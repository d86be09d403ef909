"""From a file or a pipe to blocks of whole lines in UTF-8. Start at opening.py, and go on to blocks.py."""
