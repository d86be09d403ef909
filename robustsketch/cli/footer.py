"""The two lines under every sampled answer: the account of the records, and the promise."""

import math

from robustsketch.queries.sketch import Sketch
from robustsketch.reading.tally import Tally
from robustsketch.text import percent, plural


def account(tally: Tally) -> str:
    records = plural(tally.records, "record")
    if tally.used == tally.records:
        return f"{records}, all used." if tally.records > 1 else f"{records}."
    parts = [f"{count:,} {name}" for name, count in tally.counts().items() if count and name != "records"]
    return f"{records}: {', '.join(parts)}."


def promise(sketch: Sketch, what_holds: str) -> str:
    info, sizing = sketch.info, sketch._sizing
    if info.exact:
        return "Exact: the sample holds every record used."
    if sizing.seed is not None:
        against = "unless the stream's author knows the seed"
    elif sizing.cardinality is not None or sizing.ldim is not None:
        against = "if the family of ranges is as small as you said"
    else:
        against = "even if the stream adapts to the sample"
    chance = percent(1 - info.delta, 12) if info.delta >= 1e-9 else f"1 - {info.delta:g}"
    return f"Sample of {info.size:,}: with probability {chance}, {what_holds}, {against}."


def margin(epsilon: float) -> str:
    """Three digits, rounded up, since it is a bound."""
    scale = 10 ** (2 - math.floor(math.log10(epsilon)))
    return percent(math.ceil(epsilon * scale - 1e-9) / scale)
