"""Reading inputs into a summary: the step that a run takes here, and that a fleet takes on each worker."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from robustsketch.errors import UsageError
from robustsketch.reading import review
from robustsketch.reading.binding import Found
from robustsketch.reading.inputs import Input
from robustsketch.reading.numbers import Note
from robustsketch.reading.reader import Machinery, Reader
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.tally import Tally
from robustsketch.sampling.coins import Coins
from robustsketch.state.summary import Context, Summary
from robustsketch.structs import frozen_struct
from robustsketch.summariser import Summariser

if TYPE_CHECKING:
    from robustsketch.state.plan import Plan


@frozen_struct
class Task:
    """What is read, and what it is fed to. With `tracked`, the places reached in files are kept."""

    request: Request
    options: InputOptions
    new_sketch: Callable[[Found], Summariser]
    seed: int | None = None
    tracked: bool = False

    def context(self) -> Context:
        conditions = sorted(set(map(str, self.request.conditions)))
        return Context(conditions=conditions, regex=self.options.regex, unit=self.options.unit)

    def empty_sketch(self, found: Found) -> Summariser:
        asked = Found(list(self.request.numbers), list(self.request.keys))
        return self.new_sketch(found if found.layout else asked)


class Forecast(NamedTuple):
    """`at_least` is asked, at the first usable record, for how many there will be. 0 means that it cannot tell."""

    at_least: Callable[[], int]
    exact: bool = False


class Collector:
    """`label` sets this run's coins apart from those of every other run with the same seed."""

    def __init__(
        self,
        task: Task,
        paths: Sequence[str],
        context: Context,
        sketch: Summariser | None,
        note: Note,
        machinery: Machinery,
        label: str = "",
    ) -> None:
        self._task, self._context, self._sketch, self._note, self._label = task, context, sketch, note, label
        self._plan: Plan | None = None
        self._established = context.found.layout is not None
        self._counted = Tally()
        self.fell_short = False
        if task.tracked:
            from robustsketch.state import plan

            self._plan = plan.Plan(context.positions, paths, note)
        inputs = self._plan.inputs if self._plan else [Input(path) for path in paths]
        self.reader = Reader(inputs, task.request, task.options, note, machinery, context.found)
        if sketch is not None:
            self._give_coins(sketch)

    def _give_coins(self, sketch: Summariser) -> None:
        place = f"{self._label}/{self._context.positions.runs}/{sketch.seen}/{self._counted.records}"
        sketch._use(Coins(self._task.seed, place if self._label or self._established or self._counted.records else ""))

    def steps(self, forecast: Forecast | None = None) -> Generator[None, None, None]:
        """Yields after each batch, and now and then while the input is idle.

        There may be a `forecast` only if no summary is needed before the end.
        """
        reader = self.reader
        with closing(reader.batches()) as batches:
            for batch in batches:
                if batch.size:
                    self._sketch = self._sketch or self._begin(forecast)
                    batch = reader.thinning.survivors(batch) if reader.thinning else batch
                    if batch.size:
                        self._sketch._add([*batch.numbers, *batch.texts])
                yield
        if sketch := self._sketch:
            self.fell_short = sketch._stand_for(reader.tally.used) if reader.thinning else sketch._stop_expecting()

    def _begin(self, forecast: Forecast | None) -> Summariser:
        sketch = self._task.empty_sketch(self._context.found)
        self._give_coins(sketch)
        count = forecast.at_least() if forecast else 0
        sample_is_all = self._task.options.skim or not self._context.found.numbers
        if forecast and not forecast.exact and sample_is_all and (rate := sketch._survival_rate(count)) < 1:
            from robustsketch.reading.thinning import Thinning

            self.reader.thinning = Thinning(rate)
        else:
            sketch._expect(count)
        return sketch

    def summary(self) -> Summary:
        context, tally = self._context, self.reader.tally
        sketch = self._sketch or self._task.empty_sketch(context.found)
        context = replace(context, tally=context.tally + (tally - self._counted))
        if self._plan:
            origins = self._plan.origins()
            sketch._lineage |= origins if sketch.seen else set()
            context.positions = replace(self._plan.positions(), runs=self._context.positions.runs + 1)
        return Summary(sketch, context)

    def reset(self) -> None:
        """Forgets the records so far, but not the fields or the places reached."""
        self._sketch, self._counted = None, replace(self.reader.tally)
        self._context.tally = Tally()

    def review(self, *, interrupted: bool) -> None:
        """Once the input is read: says what was passed over, and raises if nothing has ever been usable."""
        binder, tally, options = self.reader.binder, self.reader.tally, self._task.options
        excused = self._established or interrupted
        absent = [message for label, message in binder.unseen.items() if label in binder.found.numbers]
        if absent and tally.used and not (excused or options.skim):
            raise UsageError(absent[0])
        overall = self.summary().tally if options.skim else tally
        review.conclude(tally, overall, None if excused else binder.unseen, self._note)
        if options.unit and binder.found.units and options.unit not in binder.found.units:
            self._note(f"--unit {options.unit} changed nothing: it converts values that carry a unit")
