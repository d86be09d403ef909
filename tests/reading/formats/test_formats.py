"""What each format's cells are, against the standard library where it has a parser."""

import csv
import io
import json
from random import Random

import pytest
from reading_support import LAYOUTS, WORDS, read, table

from robustsketch.reading.formats import format_for
from robustsketch.reading.formats.base import Layout, Malformed
from robustsketch.reading.request import InputOptions, Request
from robustsketch.reading.selection import select


def cells(layout, line, *fields):
    parser = format_for(layout)
    selection = select(parser, [line], Request(keys=fields), InputOptions(), print)
    found = parser.cells(line, selection.locators)
    return [found[cell] for cell in selection.keys]


@pytest.mark.parametrize("seed", range(30))
def test_csv_reads_what_the_csv_module_writes(seed):
    random = Random(seed)
    rows = [["x" + "".join(random.choices([*WORDS, "\r\n", '""'], k=3)) for _ in "abc"] for _ in range(30)]
    text, delimiter = io.StringIO(), random.choice(",;\t|")
    csv.writer(text, delimiter=delimiter, quoting=random.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(rows)
    (found, *_), _ = read(text.getvalue().encode(), table(delimiter), Request(keys=tuple("abc")), 0, random, 50)
    assert [[cell.decode() for cell in row] for row in found] == rows


@pytest.mark.parametrize("seed", range(10))
def test_jsonl_reads_what_the_json_module_writes(seed):
    random = Random(seed)
    rows = [(random.uniform(-1e6, 1e6), "x" + "".join(random.choices([*WORDS, "\U0001f600"], k=3))) for _ in range(30)]
    data = "\n".join(json.dumps({"k": key, "a": {"b": value}}, ensure_ascii=seed % 2) for value, key in rows)
    (found, *_), _ = read(data.encode(), Layout("jsonl"), Request(("a.b",), ("k",)), 0, random, 50)
    assert [(float.fromhex(value), key.decode()) for value, key in found] == rows


@pytest.mark.parametrize(
    ("line", "field", "expected"),
    [
        (b'{"note":"\\"ms\\":9","db":{"ms":5},"ms":1}', "ms", b"1"),
        (b'{"a.b":1,"a":{"b":2}}', "a.b", b"1"),
        (b'{"a":{"b.c":3}}', "a.b.c", b"3"),
        (b'{"a":[{"b":4}]}', "a.0.b", b"4"),
        (b'{"m\\u0073":1.50}', "ms", b"1.50"),
        (b'{"k":1,"k":2}', "k", b"2"),
        (b'{"k":{"x": [1.0, "y"]}}', "k", b'{"x":[1.0,"y"]}'),
        (b'{"k":"\xff","other":NaN}', "k", b"\xff"),
        (b'{"k":null}', "k", None),
    ],
)
def test_json_paths(line, field, expected):
    assert cells(Layout("jsonl"), line, field) == [expected]


def test_access_fields():
    line = (
        rb'::1 - ann [1/Jan/2026:00:00:00 +0000] "GET /a b?x=1 HTTP/2.0" 200 - "r" "say \"hi\"" rt=0.5 0.1, 0.2 : 0.3'
    )
    wanted = ["host", "user", "method", "path", "query", "protocol", "status", "bytes", "agent", "rt", "14", "-1"]
    expected = [b"::1", b"ann", b"GET", b"/a b", b"x=1", b"HTTP/2.0", b"200", b"-", rb"say \"hi\"", b"0.5", b"0.5"]
    assert cells(Layout("access"), line, *wanted) == [*expected, b"0.1, 0.2 : 0.3"]


def test_an_access_line_cut_in_its_agent_still_has_a_size():
    line = b'h - - [t] "GET / HTTP/1.1" 200 235 "-" "Mozilla/5.0 (comp'
    assert cells(Layout("access"), line, "bytes", "referer") == [b"235", b"-"]
    with pytest.raises(Malformed, match="cut off"):
        cells(Layout("access"), line, "agent")


def test_logfmt_fields():
    line = rb'Jan 1 app: msg="a \"b\" took=9" "took=8" took=12ms empty= url=/x?a=1'
    assert cells(Layout("logfmt"), line, "msg", "took", "empty", "url", "a") == [
        b'a "b" took=9',
        b"12ms",
        b"",
        b"/x?a=1",
        None,
    ]


def test_blank_separated_fields():
    assert cells(LAYOUTS["fields"][0], b"  a \t b c ", "1", "-1", "4") == [b"a", b"c", None]


def test_regex_groups():
    layout = Layout("regex", regex=r"(?P<verb>[A-Z]+) .* (\d+)(x)?")
    assert cells(layout, b"GET \xff 12", "verb", "2", "3") == [b"GET", b"12", None]
    assert cells(Layout("regex", regex=r"\d+"), b"took 15", "1") == [b"15"]
