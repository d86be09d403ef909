"""All that a state holds, and its reading and writing."""

import io
import os
import stat
from collections.abc import Iterator
from dataclasses import field, replace
from importlib import import_module
from typing import BinaryIO

from robustsketch.errors import DataError
from robustsketch.reading.binding import Found
from robustsketch.reading.tally import Tally
from robustsketch.state import container, files
from robustsketch.state.plain_data import from_plain, to_plain
from robustsketch.state.positions import Positions
from robustsketch.structs import struct
from robustsketch.summariser import Summariser, require
from robustsketch.text import printable

# The class of each kind of state, which is named for its command.
KINDS = {
    "quantiles": "queries.quantiles.Quantiles",
    "range-count": "queries.ranges.RangeCounts",
    "heavy-hitters": "queries.heavy_hitters.HeavyHitters",
    "center-point": "queries.center.CenterPoint",
    "sample": "queries.records.Records",
    "cluster": "coresets.clustering.Clustering",
    "regress": "coresets.regression.Regression",
    "low-rank": "coresets.low_rank.LowRank",
    "sparsify": "coresets.sparsifier.Sparsifier",
    "distinct": "switching.distinct.Distinct",
    "learn": "games.learning.Learner",
}


@struct
class Context:
    """Where a sketch's records came from. A sketch fed from Python has the empty one."""

    found: Found = field(default_factory=Found)
    conditions: list[str] = field(default_factory=list)
    regex: str | None = None
    unit: str | None = None
    tally: Tally = field(default_factory=Tally)
    positions: Positions = field(default_factory=Positions)


@struct
class Summary:
    sketch: Summariser
    context: Context

    @property
    def tally(self) -> Tally:
        missing, filtered, malformed = unusable = self.sketch._unusable()
        skimmed = Tally(self.sketch.seen - sum(unusable), missing, malformed, filtered)
        return replace(self.context.tally, used=0) + skimmed

    def pieces(self) -> Iterator[bytes | memoryview]:
        sketch = self.sketch
        settings, arrays = sketch._dump()
        tally = replace(self.context.tally, used=sketch.seen, first_malformed=None, first_bad_cell=None)
        header = {
            "kind": sketch._kind,
            "seeded": sketch._seeded,
            "lineage": sorted(sketch._lineage),
            "sketch": settings,
            "context": to_plain(replace(self.context, tally=tally)),
        }
        return container.pack(header, arrays)

    def save(self, path: str) -> None:
        """The caller holds the lock."""
        files.replace(path, self.pieces(), files.PRIVATE, locked=True)


def _read(file: BinaryIO, size: int, name: str) -> Summary:
    try:
        header, arrays = container.unpack(file, size)
        if header["kind"] not in KINDS:
            raise DataError("is of a kind that this release does not know; upgrade robustsketch to read it")
        module, _, class_name = KINDS[header["kind"]].rpartition(".")
        sketch: Summariser = getattr(import_module(f"robustsketch.{module}"), class_name)._restore(
            header["sketch"], arrays
        )
        sketch._seeded = from_plain(bool, header["seeded"])
        sketch._lineage = set(from_plain(list[str], header["lineage"]))
        context = from_plain(Context, header["context"])
        found = context.found
        require(len(found.numbers) == len(found.asked) and len(found.keys) == len(found.asked_keys), "fields are amiss")
    except DataError as error:
        raise DataError(f"{name} {error}") from None
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, OverflowError, RecursionError) as error:
        reason = error if type(error) is ValueError else "its header does not make sense"
        raise DataError(f"{name} is damaged: {reason}; restore it from a copy, or remove it to start again") from None
    return Summary(sketch, context)


def load_summary(path: str) -> Summary:
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode):
                return _read(file, status.st_size, printable(path))
            # A pipe, as in `merge <(ssh host cat state)`, has no size until it is read.
            start = file.read(len(container.MAGIC))
            return summary_from(start + file.read() if start == container.MAGIC else start, printable(path))
    except OSError as error:
        raise DataError(f"cannot read {printable(path)}: {error.strerror}") from None


def summary_from(data: bytes, name: str) -> Summary:
    return _read(io.BytesIO(data), len(data), name)


def refuse_to_overwrite_other_files(path: str) -> None:
    try:
        with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
            start = file.read(len(container.MAGIC))
    except OSError:
        return
    if start and start != container.MAGIC:
        raise DataError(f"{printable(path)} exists and is not a state file, so it is not overwritten")
