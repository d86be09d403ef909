"""`robustsketch sample`"""

from codecs import BOM_UTF8 as BOM
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Setting
from robustsketch.cli.sampled import SampledQuestion, margin
from robustsketch.reading.request import Request
from robustsketch.reports.report import Report
from robustsketch.structs import struct
from robustsketch.text import decode, encode, printable

if TYPE_CHECKING:
    from robustsketch.queries.records import Records
    from robustsketch.reading.binding import Found

_RECORDS_A_WRITE = 4096
_AS_THEY_ARE = ("table", "value")


def _for_terminal(data: bytes) -> str:
    lines = decode(data).replace("\r\n", "\n").split("\n")
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines)


def _as_they_were(records: list[bytes], setting: Setting, terminal: bool) -> Iterator[bytes]:
    layout, coding = setting.found.layout, setting.found.coding
    if records and coding is None:
        setting.note("the inputs differ in encoding or line ends, so the sample is written as UTF-8")

    def written(data: bytes) -> bytes:
        return encode(_for_terminal(data.removeprefix(BOM))) if terminal else coding.restore(data) if coding else data

    if layout and setting.output == "table":
        yield written(BOM * bool(coding and coding.bom) + encode(layout.preamble).removeprefix(BOM))
    for first in range(0, len(records), _RECORDS_A_WRITE):
        yield written(b"\n".join(records[first : first + _RECORDS_A_WRITE]) + b"\n")


@struct
class SampleQuestion(SampledQuestion["Records"]):
    command = "sample"
    request: Request
    sampling: Sampling

    def new_sketch(self, found: "Found") -> "Records":
        from robustsketch.queries.records import Records

        return Records(fields=len(found.keys) or 1, **self.sampling.sizing)

    def promise(self, sketch: "Records") -> str:
        return f"a field's ranks in it are within {margin(sketch.info.epsilon)} of the stream's"

    def answer(self, sketch: "Records", setting: Setting) -> Report:
        found = setting.found
        records = sketch.in_order().tolist()
        if setting.output in _AS_THEY_ARE:
            return Report(self.command, [], [], [], raw=partial(_as_they_were, records, setting))
        rows = [{"record": decode(text).removesuffix("\r")} for text in records]
        header = found.layout.preamble.rstrip("\r\n") if found.layout else ""
        return Report(self.command, ["record"], rows, [], {"header": header or None})


def command(stream: Stream, sampling: Sampling) -> int:
    """The sampled records themselves, unchanged and in stream order.

    A table's header comes first, unless -o value is given. With -f, only records that have those fields are
    sampled. The sample is sized as for quantiles, unless -k says otherwise.
    """
    from robustsketch.cli.run import run

    return run(SampleQuestion(Request(keys=stream.fields, whole="record"), sampling), stream)
