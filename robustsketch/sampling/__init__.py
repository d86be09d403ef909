"""Samplers, their coins, and the columns that they fill."""
