"""Telling an input's format and header from its first records. Start at detect.py."""
