from typing import Any

from numpy.typing import NDArray

def compile_plan(
    shape: tuple[int, int, bool, bool, int, int, int, int, int],
    limits: tuple[int, int],
    all_needed: bool,
    cells: list[tuple[int, bytes]],
    numbers: list[Any],
    texts: list[int],
    conditions: list[Any],
    /,
) -> object: ...
def scan_block(
    plan: object,
    kernel: int,
    block: memoryview,
    start: int,
    final: bool,
    record_limit: int,
    capacity: int,
    numbers: NDArray[Any],
    spans: NDArray[Any],
    doubts: NDArray[Any],
    starts: NDArray[Any] = ...,
    verdicts: NDArray[Any] = ...,
    /,
) -> tuple[int, int, int, int, int, int]: ...
def copy_spans(block: memoryview, spans: NDArray[Any], /) -> list[bytes]: ...
def kernel_names() -> tuple[str, ...]: ...
