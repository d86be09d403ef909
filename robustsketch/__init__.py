"""Summarise a stream by a random sample that is sized to withstand an adaptive adversary."""

__version__ = "0.1.0"
