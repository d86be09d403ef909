"""The executor that fills parts on this process's threads."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from robustsketch.engine.filling import Filled, Task, fill
from robustsketch.engine.job import Listener
from robustsketch.reading.sources.files import regular_size
from robustsketch.summaries.coins import Coins

Result = TypeVar("Result")


class Local:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Calls it where the files are."""
        return function(*arguments)

    def fill_and_merge(self, tasks: Sequence[Task], coins: Coins) -> Filled:
        """Parts are merged in order, so that a seed repeats, and only a few are in memory at a time."""
        from concurrent.futures import ThreadPoolExecutor, wait

        listener, at_once, read = self._listener, tasks[0].plan.at_once, [0] * len(tasks)
        total = sum(regular_size(given.path) or 0 for task in tasks for given in task.inputs)

        def fill_one(index: int) -> Filled:
            return fill(tasks[index], listener._replace(progress=lambda done, _: read.__setitem__(index, done)))

        merged: Filled | None = None
        with ThreadPoolExecutor(at_once) as pool:
            try:
                running = deque(pool.submit(fill_one, index) for index in range(min(at_once, len(tasks))))
                for index in range(len(tasks)):
                    while wait([running[0]], timeout=0.1).not_done:
                        listener.progress(sum(read), total)
                    if index + at_once < len(tasks):
                        running.append(pool.submit(fill_one, index + at_once))
                    part = running.popleft().result()
                    merged = merged.merge(part, coins.branch(str(index))) if merged else part
            except BaseException:
                listener.stop.set()
                raise
        assert merged is not None
        return merged
