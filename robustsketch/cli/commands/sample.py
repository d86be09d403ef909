"""`robustsketch sample`"""

from codecs import BOM_UTF8 as BOM
from collections.abc import Iterator
from functools import partial
from typing import Any

from robustsketch.cli.options.sampling import SamplingOptions
from robustsketch.cli.options.stream import StreamOptions
from robustsketch.cli.questions.question import Context
from robustsketch.cli.questions.sampled import SampledQuestion, margin
from robustsketch.cli.run import run
from robustsketch.reading.request import Request
from robustsketch.reading.schema import Schema
from robustsketch.reports.report import Report
from robustsketch.summaries.sample.records import RecordSample
from robustsketch.text import decode, encode, printable

_RECORDS_A_WRITE = 4096
_AS_THEY_ARE = ("table", "value")


def _for_terminal(data: bytes) -> str:
    lines = decode(data).replace("\r\n", "\n").split("\n")
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines)


def _as_they_were(records: list[bytes], context: Context, terminal: bool) -> Iterator[bytes]:
    layout, coding = context.schema.layout, context.schema.coding
    if records and coding is None:
        context.note("the inputs differ in encoding or line ends, so the sample is written as UTF-8")

    def written(data: bytes) -> bytes:
        return encode(_for_terminal(data.removeprefix(BOM))) if terminal else coding.restore(data) if coding else data

    if layout and context.output == "table":
        yield written(BOM * bool(coding and coding.bom) + encode(layout.preamble).removeprefix(BOM))
    for first in range(0, len(records), _RECORDS_A_WRITE):
        yield written(b"\n".join(records[first : first + _RECORDS_A_WRITE]) + b"\n")


class SampleQuestion(SampledQuestion[RecordSample]):
    command = "sample"

    def new_summary(self, schema: Schema, **sizing: Any) -> RecordSample:
        return RecordSample(fields=len(schema.keys) or 1, **sizing)

    def promise(self, summary: RecordSample) -> str:
        error = margin(summary.info.epsilon)
        if summary.sample.skimmed:
            # The bound is on shares of all the records, and the usable ones may be few of them.
            return f"counts scaled up from it are within {error} of all records, usable or not"
        return f"a field's ranks in it are within {error} of the stream's"

    def answer(self, summary: RecordSample, context: Context) -> Report:
        schema = context.schema
        records = summary.in_order().tolist()
        if context.output in _AS_THEY_ARE:
            return Report(self.command, [], [], [], raw=partial(_as_they_were, records, context))
        rows = [{"record": decode(text).removesuffix("\r")} for text in records]
        header = schema.layout.preamble.rstrip("\r\n") if schema.layout else ""
        return Report(self.command, ["record"], rows, [], {"header": header or None})


def command(stream: StreamOptions, sampling: SamplingOptions) -> int:
    """The sampled records themselves, unchanged and in stream order.

    A table's header comes first, unless -o value is given. With -f, only records that have those fields are
    sampled. The sample is sized as for quantiles, unless -k says otherwise.
    """
    return run(SampleQuestion(Request(keys=stream.fields, whole="record"), sampling), stream)
