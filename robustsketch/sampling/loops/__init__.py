"""The loops over coins, values and keys. Each is defined in Python, and has a twin in C that gives the same results."""

from typing import TYPE_CHECKING

__all__ = ["draws", "texts", "values"]

if TYPE_CHECKING:
    from robustsketch.sampling.loops import plain_draws as draws
    from robustsketch.sampling.loops import plain_texts as texts
    from robustsketch.sampling.loops import plain_values as values
else:
    try:
        from robustsketch.sampling.loops import _draws as draws
        from robustsketch.sampling.loops import _texts as texts
        from robustsketch.sampling.loops import _values as values
    except ImportError:
        from robustsketch.sampling.loops import plain_draws as draws
        from robustsketch.sampling.loops import plain_texts as texts
        from robustsketch.sampling.loops import plain_values as values
