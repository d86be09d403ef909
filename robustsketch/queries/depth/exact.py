"""Floats as integers, for the decisions that rounding must not touch."""

from robustsketch.arrays import Floats, Objects, np


def as_integers(values: Floats) -> Objects:
    """Python integers that are the values times one common power of two."""
    fractions, exponents = np.frexp(values)
    nonzero = fractions != 0
    shifts = np.where(nonzero, exponents - exponents[nonzero].min(initial=1024), 0)
    integers: Objects = (fractions * 2.0**53).astype(np.int64).astype(object) << shifts.astype(object)
    return integers


def as_floats(integers: Objects) -> Floats:
    """The integers over one common power of two, so that the largest is about 1. Each is correctly rounded."""
    scale = 1 << int(np.abs(integers).max()).bit_length()
    floats: Floats = (integers / scale).astype(np.float64)
    return floats
