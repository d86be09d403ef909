"""The executor that fills parts on Dask's workers, and merges them as a tree.

A part's result depends only on its own task. If a worker is lost, Dask runs its tasks again and their results take the
place of the lost ones, so nothing is counted twice.
"""

import os
import threading
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, TypeVar, cast

from robustsketch.engine.filling import Filled, Task, fill
from robustsketch.engine.job import Listener
from robustsketch.errors import DataError, RobustSketchError, UsageError
from robustsketch.summaries.coins import Coins
from robustsketch.text import printable

Result = TypeVar("Result")
_CONNECT_SECONDS = 20


def _guarded(step: Callable[..., Result], *arguments: Any) -> Result | RobustSketchError:
    """An error travels as a value, so that workers do not log it as a crash."""
    try:
        return next((value for value in arguments if isinstance(value, RobustSketchError)), None) or step(*arguments)
    except RobustSketchError as error:
        return error


def fill_on_worker(task: Task) -> Filled:
    # Reading moves the inputs' places, and the task may have to be run again.
    return fill(
        task._replace(inputs=deepcopy(task.inputs)), Listener(lambda _: None, lambda *_: None, threading.Event())
    )


class Fleet:
    def __init__(self, address: str, listener: Listener) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError(
                "--scheduler needs Dask; install it from the checkout with: pip install '.[dask]'"
            ) from None
        try:
            client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError) as error:
            raise DataError(f"cannot reach the Dask scheduler at {printable(address)}: {error}") from None
        self._client, self._stop, self.close = client, listener.stop, client.close
        if not self._client.nthreads():
            listener.note("the scheduler has no workers yet; waiting for one")

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Calls it where the files are."""
        return cast(Result, self._await(self._submit(function, *arguments)))

    def fill_and_merge(self, tasks: Sequence[Task], coins: Coins) -> Filled:
        parts = [self._submit(fill_on_worker, task) for task in tasks]
        while len(parts) > 1:
            pairs = enumerate(zip(parts[::2], parts[1::2], strict=False))
            merged = [self._submit(Filled.merge, *pair, coins.branch(f"{len(parts)}/{n}")) for n, pair in pairs]
            parts = merged + parts[2 * len(merged) :]
        return cast(Filled, self._await(parts[0]))

    def _submit(self, step: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(partial(_guarded, step), *arguments, key=f"{step.__name__}-{os.urandom(16).hex()}")

    def _await(self, future: Any) -> Any:
        while not future.done():
            if self._stop.wait(0.05):
                raise KeyboardInterrupt
        try:
            result = future.result()
        except Exception as error:
            hint = "the workers need this release of robustsketch"
            raise DataError(f"the fleet failed: {type(error).__name__}: {error}; {hint}".replace("\n", " ")) from None
        if isinstance(result, RobustSketchError):
            raise result
        return result
