"""What the commands that read a stream share: how they make a summary and a report of it. Start at question.py."""
