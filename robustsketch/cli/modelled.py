"""What the commands that do not answer from a uniform sample have in common."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from robustsketch.cli.question import Question
from robustsketch.cli.sampled import require_same

if TYPE_CHECKING:
    from robustsketch.reading.numbers import Note
    from robustsketch.summariser import Model, Summariser

ModelType = TypeVar("ModelType", bound="Model")


class ModelQuestion(Question[ModelType]):
    """`options` are the model's own arguments as the command line gave them, with None for those left out."""

    options: dict[str, Any]

    @property
    def seed(self) -> int | None:
        seed: int | None = self.options["seed"]
        return seed

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if value is not None}

    def prepare(self, count: Callable[[], int], note: "Note", *, saved: bool, live: bool) -> None:
        from robustsketch.reading.binding import Found

        self.new_sketch(Found())

    def inherit(self, saved: "Summariser", *, adding: bool) -> None:
        from robustsketch.summariser import Model

        assert isinstance(saved, Model)
        for name in self.options.keys() & saved._shape.keys():
            require_same(name, self.options[name], saved._shape[name])
            self.options[name] = saved._shape[name]
