"""Scanning a long stretch of a file in one call, through a small buffer that stays in the processor's cache.

The stretch is never in memory as a whole. What Python still needs of its text, which is the keys and the records that
the scanner was unsure of, is copied to an *extract*, and that stands in for a block. The C is in scanner/extract.h.
"""

from typing import Any

from robustsketch.native import scanner
from robustsketch.reading.scanning.parsing import BlockParser
from robustsketch.reading.scanning.workspace import Scan, Workspace
from robustsketch.reading.sources.blocks import Block, Buffer, Stretch

# A buffer is this many pieces long, and the file is read through the last of them.
_PIECES = 8
_LONGEST_STRETCH_IN_BLOCKS = 16
_ROWS_A_STRETCH = 1 << 18


class Extractor:
    """`share` is that of the records which get a row."""

    def __init__(self, parser: BlockParser, share: float = 1) -> None:
        self._parser, self._share = parser, share
        self.stretch_bytes, self.lines_a_byte = 0, 0.0

    def fit(self, head: memoryview, space: Workspace, block_bytes: int) -> bool:
        """Chooses `stretch_bytes` for text like `head`. False if an extract would not be much smaller than its text."""
        pieces_for_text = _PIECES - 2 - len(space.spans)
        if (
            self._parser.spec is None
            or pieces_for_text < 2
            or not (scan := self._parser.scan(head, 0, False, space)).stop
        ):
            return False
        copied_a_byte = max(space.text_bytes(scan, self._share), 1) / scan.stop
        self.lines_a_byte = scan.lines / scan.stop
        # Each limit leaves room for the rest of the file to differ from its head.
        by_text = block_bytes * pieces_for_text / _PIECES / (2 * copied_a_byte)
        by_rows = min(_ROWS_A_STRETCH, space.capacity / 2) / (self.lines_a_byte * self._share)
        self.stretch_bytes = int(min(by_text, by_rows, _LONGEST_STRETCH_IN_BLOCKS * block_bytes))
        return by_text >= block_bytes

    @staticmethod
    def piece_of(buffer: Buffer) -> memoryview:
        return memoryview(buffer)[-(len(buffer) // _PIECES) :]

    def extract(
        self, stretch: Stretch, buffer: Buffer, space: Workspace, ascii_only: bool, *thinning: Any
    ) -> tuple[Block, Scan]:
        """Takes as much of the stretch as it can. The block has only the text that the parser's `settle` needs."""
        parser, piece = self._parser, self.piece_of(buffer)
        room, place = memoryview(buffer)[: -len(piece)], (stretch.source.fd, stretch.position, stretch.length)
        outputs = piece, room, *space.for_scanner
        taken, found, *thinned = scanner.extract_file(
            parser.spec, parser.kernel or 0, place, ascii_only, *outputs, *thinning
        )
        scan = Scan(*found, *thinned) if thinning else Scan(*found)
        if scan.rows == space.capacity:
            # Lines are shorter here than at the head, and what an extract leaves of its stretch is read on one thread.
            self.stretch_bytes = min(self.stretch_bytes, taken // 2)
        return Block(room[: scan.stop], stretch.offset + taken, False), scan
