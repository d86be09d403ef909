"""One summary from several."""

import os
from collections.abc import Iterable
from dataclasses import replace

from robustsketch.errors import DataError, UsageError
from robustsketch.reading.fields import fold
from robustsketch.sampling.coins import Coins
from robustsketch.state.positions import Positions
from robustsketch.state.summary import Context, Summary, summary_from
from robustsketch.text import listing, printable

SEEDED_WARNING = "a part was sampled with a seed; parts that share a seed share their coins, which voids the promise"


def _differences(first: Summary, second: Summary) -> Iterable[str]:
    a, b = first.context, second.context
    if first.sketch._kind != second.sketch._kind:
        yield f"it is a {second.sketch._kind} state, and not a {first.sketch._kind} one"
    if a.found.layout is None or b.found.layout is None:
        return
    fields = [[*context.found.numbers, *context.found.keys] for context in (a, b)]
    if list(map(fold, fields[0])) != list(map(fold, fields[1])):
        yield f"its fields are {listing(fields[1]) or 'whole lines'}, and not {listing(fields[0]) or 'whole lines'}"
    if (a.conditions, a.regex) != (b.conditions, b.regex):
        yield "it was made with another filter (--where or --regex)"
    for *kinds, mine, theirs in zip(a.found.kinds, b.found.kinds, a.found.units, b.found.units, strict=False):
        if mine != theirs and None not in kinds:
            yield f"its unit is {printable(theirs or 'none')}, and not {printable(mine or 'none')}"


def merge_two(first: Summary, second: Summary, coins: Coins) -> Summary:
    """Neither part is changed. The places reached in files are left to the caller."""
    for difference in _differences(first, second):
        raise DataError(difference)
    if first.sketch._lineage & second.sketch._lineage:
        raise DataError("they hold some of the same records, which would be counted twice")
    if first.sketch.seen and second.sketch.seen:
        sketch = first.sketch._merged(second.sketch, coins)
        sketch._seeded = first.sketch._seeded or second.sketch._seeded or coins.seed is not None
        sketch._lineage = first.sketch._lineage | second.sketch._lineage
    else:
        sketch = copy_of(second if second.sketch.seen else first).sketch
    return Summary(sketch, _merged_context(first, second))


def _merged_context(first: Summary, second: Summary) -> Context:
    known = [
        part.context
        for part in sorted((first, second), key=lambda part: not part.sketch.seen)
        if part.context.found.layout
    ]
    context = known[0] if known else first.context
    found = replace(context.found)
    if len(known) == 2:
        other = known[1].found
        found.include_coding(other.coding)
        if first.sketch._kind == "sample":
            found.check_layout(other.layout)
        found.kinds = [b if a is None else a for a, b in zip(found.kinds, other.kinds, strict=False)]
        found.units = [a or b for a, b in zip(found.units, other.units, strict=False)]
    return replace(context, found=found, tally=first.context.tally + second.context.tally, positions=Positions())


def copy_of(summary: Summary) -> Summary:
    return summary_from(b"".join(summary.pieces()), "a part")


def merge_all(parts: Iterable[tuple[str, Summary]], seed: int | None = None, target: str | None = None) -> Summary:
    """Holds two parts in memory at a time.

    The result remembers the places reached in this machine's files, and all those of the part named `target`.
    """
    merged: Summary | None = None
    positions, names = Positions(), list[str]()
    for name, part in parts:
        is_target = target is not None and os.path.realpath(name) == os.path.realpath(target)
        positions.include(part.context.positions, every_host=is_target)
        try:
            merged = part if merged is None else merge_two(merged, part, Coins(seed, f"merge/{merged.sketch.seen}"))
        except DataError as error:
            raise DataError(f"{printable(name)} cannot be merged with {listing(names, 3)}: {error}") from None
        names.append(name)
    if merged is None:
        raise UsageError("there is nothing to merge")
    return merged if len(names) == 1 else Summary(merged.sketch, replace(merged.context, positions=positions))
