"""One file a format. These parsers define what is right, and the scanner must agree with them."""

from robustsketch.reading.formats.access import Access
from robustsketch.reading.formats.base import Format, Layout
from robustsketch.reading.formats.delimited import Delimited
from robustsketch.reading.formats.fields import Fields
from robustsketch.reading.formats.jsonl import JsonLines
from robustsketch.reading.formats.lines import Lines
from robustsketch.reading.formats.logfmt import Logfmt
from robustsketch.reading.formats.regex import Regex

FORMATS: dict[str, type[Format]] = {
    "lines": Lines,
    "fields": Fields,
    "csv": Delimited,
    "tsv": Delimited,
    "jsonl": JsonLines,
    "logfmt": Logfmt,
    "access": Access,
    "regex": Regex,
}


def format_for(layout: Layout) -> Format:
    return FORMATS[layout.format](layout)
