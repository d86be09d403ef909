"""`save`, `load` and `merge`, as programs call them."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar, cast

from robustsketch.errors import DataError
from robustsketch.state import files
from robustsketch.state.merging import SEEDED_WARNING, copy_of, merge_all
from robustsketch.state.summary import Context, Summary, load_summary, refuse_to_overwrite_other_files
from robustsketch.summariser import Summariser

AnySketch = TypeVar("AnySketch", bound=Summariser)


def _summary(sketch: Summariser) -> Summary:
    return Summary(sketch, sketch._context or Context())


def _sketch(summary: Summary) -> Any:
    summary.sketch._context = replace(summary.context)
    return summary.sketch


def save(sketch: Summariser, path: str | os.PathLike[str]) -> None:
    """Writes a state file, atomically and for its owner alone. A file that is not a state is never overwritten."""
    with files.lock(os.fspath(path)):
        refuse_to_overwrite_other_files(os.fspath(path))
        _summary(sketch).save(os.fspath(path))


def load(path: str | os.PathLike[str]) -> Any:
    """The sketch in a state file, of the class that it was saved from, ready to be asked or fed."""
    summary = load_summary(os.fspath(path))
    if (kind := summary.sketch._kind) in ("sample", "learn"):
        raise DataError(f"this state has no Python class; read it with: robustsketch {kind} --load FILE")
    return _sketch(summary)


def merge(sketches: Iterable[AnySketch], *, seed: int | None = None) -> AnySketch:
    """A new sketch, as if one had read all their records. They must be of one class and share no records.

    >>> from robustsketch import Quantiles
    >>> east, west = Quantiles(), Quantiles()
    >>> east.update([1, 2])
    >>> west.update(9)
    >>> merge([east, west]).quantile(1).value
    9.0
    """
    seeded, first = False, None

    def parts() -> Iterable[tuple[str, Summary]]:
        nonlocal seeded, first
        for number, sketch in enumerate(sketches, 1):
            seeded, first = seeded or sketch._seeded, sketch if number == 1 else None
            yield f"sketch {number}", _summary(sketch)

    merged = merge_all(parts(), seed)
    if seeded and first is None:
        warnings.warn(SEEDED_WARNING, stacklevel=2)
    return cast(AnySketch, _sketch(merged if first is None else copy_of(merged)))
