"""Adversaries that watch a summary and adapt, and the referee that measures what they achieve.

Start at game.py, which plays one game. contests.py and model_contests.py have the strategies of `attack`.
"""
