"""What the commands that answer from a sample have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, TypeVar

from robustsketch.cli.options import Sampling
from robustsketch.cli.question import Question, Setting
from robustsketch.errors import DataError, UsageError
from robustsketch.reports.report import Report
from robustsketch.text import byte_size, percent

if TYPE_CHECKING:
    from robustsketch.queries.sketch import Sketch
    from robustsketch.reading.binding import Found
    from robustsketch.reading.numbers import Note
    from robustsketch.summariser import Summariser

SampleSketch = TypeVar("SampleSketch", bound="Sketch")
_NO_PROMISE = "Nothing is promised: a uniform sample is good for the end of its stream only."


def margin(epsilon: float) -> str:
    """Three digits, rounded up, since it is a bound."""
    scale = 10 ** (2 - math.floor(math.log10(epsilon)))
    return percent(math.ceil(epsilon * scale - 1e-9) / scale)


def require_same(name: str, given: Any, saved: Any) -> None:
    if given is not None and given != saved:
        value = "" if given is True else f" {given}"
        was = f"no --{name}" if saved is None else f"--{name} {saved}"
        raise DataError(f"it was made with {was}, not --{name}{value}")


class SampledQuestion(Question[SampleSketch]):
    sampling: Sampling

    @property
    def skims(self) -> bool:
        return bool(self.sampling.skim)

    @property
    def has_reservoir(self) -> bool:
        return self.sampling.sampler in (None, "reservoir") and self.sampling.rate is None

    @property
    def seed(self) -> int | None:
        return self.sampling.seed

    def prepare(self, count: Callable[[], int], note: "Note", *, saved: bool, live: bool) -> None:
        from robustsketch.reading.binding import Found
        from robustsketch.sampling import memory
        from robustsketch.sampling.sizing import Sizing

        if self.sampling.sampler == "uniform" and (saved or live):
            raise UsageError(
                "a uniform sample is for one whole stream, so it goes without --state, --every and --scheduler"
            )
        if Sizing.of(self.sampling.sizing).needs_length:
            self.sampling = replace(self.sampling, length=count())
        planned = self.new_sketch(Found(list(self.request.numbers), list(self.request.keys)))._sample.planned_bytes
        if planned > memory.allowance():
            note(
                f"a full sample would need {byte_size(planned)} of memory; "
                f"the run stops if the input takes it past the limit of {byte_size(memory.allowance())}"
            )

    def inherit(self, saved: "Summariser", *, adding: bool) -> None:
        from robustsketch.queries.sketch import Sketch

        assert isinstance(saved, Sketch)
        options = saved._sizing_options
        options["skim"] = options.pop("_skim") or None
        for name, value in options.items():
            given = getattr(self.sampling, name)
            if name != "size" or given != saved.info.capacity:
                require_same(name, given, value)
        self.sampling = replace(self.sampling, **options)

    def adapt(self, saved: "Summariser", found: "Found", columns: list[int]) -> SampleSketch:
        from robustsketch.queries.sketch import Sketch

        assert isinstance(saved, Sketch)
        sketch = self.new_sketch(found)
        if saved.seen:
            sketch._borrow(saved, columns)
        return sketch

    @abstractmethod
    def answer(self, sketch: SampleSketch, setting: Setting) -> Report: ...

    def promise(self, sketch: SampleSketch) -> str:
        """What holds with probability 1 − δ, to finish the footer's sentence."""
        return "every interval holds"

    def report(self, sketch: SampleSketch, setting: Setting) -> Report:
        from robustsketch.sampling.samplers import Uniform

        sampler = sketch._sample.sampler
        cut_short = setting.interrupted and isinstance(sampler, Uniform) and sampler.seen < sampler.length
        if cut_short and isinstance(sampler, Uniform):
            sampler.length = sampler.seen
        sampler.check_complete()
        report = self.answer(sketch, setting)
        report.facts = {"sample": asdict(sketch.info), **report.facts}
        if sketch._sample.skimmed:
            report.facts["skim"] = True
            if not sketch.info.exact:
                report.footer.append(
                    "Skimmed: only the number of records is exact; other counts, min and max are estimates."
                )
        report.promise = _NO_PROMISE if cut_short and not sketch.info.exact else self._promise_line(sketch)
        if report.promise == _NO_PROMISE and setting.output != "table":
            setting.note(_NO_PROMISE)
        return report

    def _promise_line(self, sketch: SampleSketch) -> str:
        info, sizing = sketch.info, sketch._sizing
        if info.exact:
            return "Exact: the sample holds every record used."
        if sketch._seeded:
            against = "unless the stream's author knows the seed"
        elif sizing.cardinality is not None or sizing.ldim is not None:
            against = "if the family of ranges is as small as you said"
        else:
            against = "even if the stream adapts to the sample"
        chance = percent(1 - info.delta, 12) if info.delta >= 1e-9 else f"1 - {info.delta:g}"
        return f"Sample of {info.size:,}: with probability {chance}, {self.promise(sketch)}, {against}."
