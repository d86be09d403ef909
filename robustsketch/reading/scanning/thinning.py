"""On files of roughly known length, each record survives on its own with one chance, and only those are handed on.

That is for `--skim`, which then reads no others, and for text, of which nothing but the sample is wanted.
Which records survive does not depend on how many came before, so each thread picks its own while they are in its
cache. A reservoir of the survivors is a uniform sample of all the records, provided that enough survive to fill it.
"""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import cast

from robustsketch.arrays import Places
from robustsketch.native import draws, values
from robustsketch.reading.batches import Batch, Texts, Unparsed
from robustsketch.reading.scanning.extracts import Extractor
from robustsketch.reading.scanning.parsing import BlockParser
from robustsketch.reading.scanning.workspace import Scan, Workspace
from robustsketch.reading.sources.blocks import Block, Buffer, Stretch


class Thinning:
    """`draw` takes the rate and a count, and gives so many gaps: how many records on each next survivor is.

    Which thread gets which gaps is a matter of timing, so a run that thins cannot be repeated.
    """

    def __init__(self, rate: float, draw: Callable[[float, int], Places]) -> None:
        self.rate, self._draw = rate, draw
        # The survivors that have been drawn ahead, counted from 1 at the next batch's first record.
        self._ahead = array("q")

    def gaps(self, count: int) -> Places:
        return self._draw(self.rate, count)

    def survivors(self, batch: Batch) -> Batch:
        """For a batch that the scanner has not thinned."""
        while (reach := self._ahead[-1] if self._ahead else 0) <= batch.size:
            self._ahead += draws.positions(reach, self.gaps(int(self.rate * batch.size) + 64))
        count = bisect_right(self._ahead, batch.size)
        rows, self._ahead = values.shifted(self._ahead[:count], -1), values.shifted(self._ahead[count:], -batch.size)
        columns = cast("Sequence[Texts | Unparsed]", batch.texts if count else ())
        return Batch(count, [], [column.only(rows) for column in columns], thinned=True)


class ThinningExtractor(Extractor):
    def __init__(self, parser: BlockParser, thinning: Thinning) -> None:
        super().__init__(parser.reader, thinning.rate)
        self._framing, self._thinning = None if parser.reader is parser else parser, thinning
        # Coins that no scan has looked at, which the workspace's next stretch can use.
        self._unused: dict[Workspace, Places] = {}
        self._fewest_gaps = 64

    def extract(
        self, stretch: Stretch, buffer: Buffer, space: Workspace, ascii_only: bool, *_: object
    ) -> tuple[Block, Scan]:
        piece = self.piece_of(buffer)
        skim = (self._framing.spec, space.marks(piece), space.picks, space.verdicts) if self._framing else ()
        wanted = max(int(1.5 * self.lines_a_byte * self._thinning.rate * stretch.length), self._fewest_gaps)
        gaps = self._unused.setdefault(space, array("q"))
        while True:
            gaps += self._thinning.gaps(max(wanted - len(gaps), 0))
            # The scanner overwrites the gaps that it is given.
            block, scan = super().extract(stretch, buffer, space, ascii_only, gaps[:], *skim)
            if scan.gaps_used <= len(gaps):
                del gaps[: scan.gaps_used]
                return block, scan
            # The next try starts with the same gaps. To drop those that ran out would favour long ones.
            wanted = self._fewest_gaps = 2 * len(gaps)
