"""`robustsketch sample`"""

from codecs import BOM_UTF8 as BOM
from dataclasses import dataclass
from typing import TYPE_CHECKING

from robustsketch.cli import console
from robustsketch.cli.arguments import with_option_groups
from robustsketch.cli.options import Sampling, Stream
from robustsketch.cli.question import Found, Question
from robustsketch.reading.request import Request
from robustsketch.reports import Output
from robustsketch.reports.report import Report
from robustsketch.text import decode, encode, printable

if TYPE_CHECKING:
    from robustsketch.queries.records import Records
    from robustsketch.reading.codings import Coding
    from robustsketch.reading.numbers import Note
    from robustsketch.sampling.sizing import SizingOptions

_RECORDS_A_WRITE = 4096
_AS_THEY_ARE = ("table", "value")


def _for_terminal(data: bytes) -> str:
    lines = decode(data).replace("\r\n", "\n").split("\n")
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines)


def _shared_coding(found: Found, note: "Note") -> "Coding":
    from robustsketch.reading.codings import Coding

    kinds = {(coding.encoding or "utf-8", coding.carriage_returns) for coding in found.codings}
    if len(kinds) > 1:
        note("the files differ in encoding or line ends, so the sample is written as UTF-8")
    return found.codings[0] if len(kinds) == 1 else Coding()


@dataclass
class SampleQuestion(Question["Records"]):
    command = "sample"
    request: Request

    def new_sketch(self, found: Found, sizing: "SizingOptions") -> "Records":
        from robustsketch.queries.records import Records

        return Records(fields=len(found.keys) or 1, **sizing)

    def promise(self, sketch: "Records") -> str:
        from robustsketch.cli.footer import margin

        return f"a field's ranks in it are within {margin(sketch.info.epsilon)} of the stream's"

    def report(self, sketch: "Records", found: Found, output: Output, note: "Note") -> Report:
        records = sketch.in_order().tolist()
        rows = [] if output in _AS_THEY_ARE else [{"record": decode(text).removesuffix("\r")} for text in records]
        header = found.layout.preamble.rstrip("\r\n") if found.layout else ""
        return Report(self.command, ["record"], rows, records, {"header": header or None})

    def show(self, report: Report, found: Found, output: Output, note: "Note") -> None:
        if output not in _AS_THEY_ARE:
            super().show(report, found, output, note)
            return

        coding = _shared_coding(found, note)

        def write(data: bytes) -> None:
            console.write(_for_terminal(data.removeprefix(BOM)) if console.is_terminal(1) else coding.restore(data))

        if found.layout and output == "table":
            write(BOM * coding.bom + encode(found.layout.preamble).removeprefix(BOM))
        for first in range(0, len(report.values), _RECORDS_A_WRITE):
            write(b"\n".join(report.values[first : first + _RECORDS_A_WRITE]) + b"\n")
        # Cron mails whatever comes on standard error, so the footer is for a person at a terminal.
        if console.is_terminal(2):
            for line in report.footer:
                note(line)


@with_option_groups
def command(stream: Stream, sampling: Sampling) -> int:
    """The sampled records themselves, unchanged and in stream order.

    A table's header comes first, unless -o value is given. With -f, only records that have those fields are
    sampled. The sample is sized as for quantiles, unless -k says otherwise.
    """
    from robustsketch.cli.run import run

    return run(SampleQuestion(Request(keys=stream.fields, whole="record")), stream, sampling)
