"""What a run has to say besides its answer. The library prints nothing, so it hands each message to a `Note`."""

from collections.abc import Callable

Note = Callable[[str], None]


class Explanation(str):
    """A message on how the run is carried out, which is shown only if it is asked for."""
