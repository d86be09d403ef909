"""The command line: it turns words into a job, prints the report, and chooses the exit code. Nothing else does.

Start at main.py, and then at a file in commands/. Those that read a stream hand their question to run.py.
"""
