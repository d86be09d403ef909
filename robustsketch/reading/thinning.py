"""On files of roughly known length, each record survives on its own with one chance, and only those are handed on.

That is for `--skim`, which then reads no others, and for text, of which nothing but the sample is wanted.
Which records survive does not depend on how many came before, so each thread picks its own while they are in its
cache. A reservoir of the survivors is a uniform sample of all the records, provided that enough survive to fill it.
"""

from array import array
from collections.abc import Sequence
from typing import cast

from robustsketch.arrays import Places
from robustsketch.reading.batches import Batch, Texts, Unparsed
from robustsketch.reading.blocks import Block, Buffer, Stretch
from robustsketch.reading.digests import Digester
from robustsketch.reading.parsing import BlockParser
from robustsketch.reading.workspace import Scan, Workspace
from robustsketch.sampling.coins import Coins
from robustsketch.sampling.samplers import Bernoulli


class Thinning:
    """The coins are never seeded, since which thread would get which of them is a matter of timing."""

    def __init__(self, rate: float) -> None:
        self.rate, self._coins = rate, Coins()
        self._sampler = Bernoulli(rate, self._coins)

    def survivors(self, batch: Batch) -> Batch:
        if batch.thinned:
            return batch
        if not (picks := self._sampler.offer(batch.size)):
            return Batch(0, [], [])
        rows = sum((rows for rows, _ in picks), array("q"))
        columns = cast("Sequence[Texts | Unparsed]", batch.texts)
        return Batch(len(rows), [], [column.only(rows) for column in columns], thinned=True)

    def digester(self, parser: BlockParser) -> Digester:
        return _ThinningDigester(parser, self)

    def gaps(self, count: int) -> Places:
        return self._coins.gaps(self.rate, count)


class _ThinningDigester(Digester):
    def __init__(self, parser: BlockParser, thinning: Thinning) -> None:
        super().__init__(parser.reader, thinning.rate)
        self._framing, self._thinning = None if parser.reader is parser else parser, thinning
        # Coins that no scan has looked at, which the workspace's next stretch can use.
        self._unused: dict[Workspace, Places] = {}
        self._fewest_gaps = 64

    def digest(self, stretch: Stretch, buffer: Buffer, space: Workspace, *, ascii_only: bool) -> tuple[Block, Scan]:
        piece = self.piece_of(buffer)
        skim = (self._framing.plan, space.marks(piece), space.picks, space.verdicts) if self._framing else ()
        wanted = max(int(1.5 * self.lines_a_byte * self._thinning.rate * stretch.length), self._fewest_gaps)
        gaps = self._unused.setdefault(space, array("q"))
        while True:
            gaps += self._thinning.gaps(max(wanted - len(gaps), 0))
            # The scanner overwrites the gaps that it is given.
            block, scan = self._digest(stretch, buffer, space, ascii_only, gaps[:], *skim)
            if scan.gaps_used <= len(gaps):
                del gaps[: scan.gaps_used]
                return block, scan
            # The next try starts with the same gaps. To drop those that ran out would favour long ones.
            wanted = self._fewest_gaps = 2 * len(gaps)
