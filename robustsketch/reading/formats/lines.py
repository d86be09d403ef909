"""Each line is one value."""

from robustsketch.reading.formats.base import Positional


class Lines(Positional):
    pass
