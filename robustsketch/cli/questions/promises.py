"""Wording that the promises of samples and of models share."""

import math
from decimal import Decimal

from robustsketch.text import percent

UNLESS_SEED_IS_KNOWN = "unless the stream's author knows the seed"
SEED_VOIDS_IT = "None of that holds if the stream's author knows the seed."


def chance(delta: float) -> str:
    """1 − δ, never rounded up."""
    if delta < 1e-9:
        return f"1 - {delta!r}"
    return percent(math.floor((1 - Decimal(repr(delta))) * 10**12) / 10**12, 12)
