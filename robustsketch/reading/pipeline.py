"""Reading and scanning blocks on several threads, and handing them on in order."""

import threading
from collections.abc import Generator
from queue import SimpleQueue

from robustsketch.reading.batches import Scan
from robustsketch.reading.blocks import Block, Blocks
from robustsketch.reading.parsing import BlockParser

# One thread takes every block in order, and more workers than this would only wait for it, each holding buffers.
_MOST_WORKERS = 6


class Slot:
    """A buffer, the block that was read into it, and that block's scan under `plan`."""

    def __init__(self, parser: BlockParser, block_bytes: int) -> None:
        self.buffer = bytearray(block_bytes)
        self.space = parser.workspace(block_bytes)
        self.block = Block(memoryview(b""), 0, False)
        self.scan: Scan | None = None
        self.plan: object = None
        self.error: BaseException | None = None
        self.ready: SimpleQueue[None] = SimpleQueue()


def scanned(blocks: Blocks, parser: BlockParser, threads: int, stop: threading.Event) -> Generator[Slot, None, None]:
    """Each slot is valid until the next is asked for. What was read before `stop` is all handed on."""
    if threads > 1 and parser.plan is not None:
        yield from _Workers(blocks, parser, min(threads, _MOST_WORKERS), stop).slots()
        return
    slot = Slot(parser, blocks.block_bytes)
    while not slot.block.final and not stop.is_set():
        slot.block = blocks.read(slot.buffer)
        yield slot


class _Workers:
    """A worker reads a block and scans it while it is still in that core's cache. Reads of a pipe take turns."""

    def __init__(self, blocks: Blocks, parser: BlockParser, count: int, stop: threading.Event) -> None:
        self._blocks, self._parser, self._stop = blocks, parser, stop
        self._free: SimpleQueue[Slot | None] = SimpleQueue()
        self._in_order: SimpleQueue[Slot | None] = SimpleQueue()
        self._turn = threading.Lock()
        self._finished = self._closing = False
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(count)]
        for _ in range(count + 2):
            self._free.put(Slot(parser, blocks.block_bytes))

    def slots(self) -> Generator[Slot, None, None]:
        for thread in self._threads:
            thread.start()
        try:
            while slot := self._in_order.get():
                slot.ready.get()
                if slot.error:
                    raise slot.error
                yield slot
                self._free.put(slot)
        finally:
            self._closing = True
            for _ in self._threads:
                self._free.put(None)
            for thread in self._threads:
                thread.join()

    def _work(self) -> None:
        while slot := self._free.get():
            try:
                with self._turn:
                    if self._finished or self._closing or self._stop.is_set():
                        self._in_order.put(None)
                        return
                    self._in_order.put(slot)
                    self._finished = True  # and stays so if the read fails
                    fetch = self._blocks.claim(slot.buffer)
                    self._finished = self._blocks.ended
                slot.block = fetch()
                slot.plan = self._parser.plan
                slot.scan = self._parser.scan(slot.block.data, 0, slot.block.final, slot.space)
            except BaseException as error:
                slot.error = error
            slot.ready.put(None)
