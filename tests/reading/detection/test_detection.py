import pytest

from robustsketch.reading.detection.detect import detect
from robustsketch.reading.request import InputOptions, Request

ACCESS = '192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /a,b HTTP/1.1" 200 5\n'


@pytest.mark.parametrize(
    ("text", "format", "names"),
    [
        ("1\n2\n", "lines", ()),
        ("NaN\n2\n", "lines", ()),
        ("ms\n1\n2\n", "lines", ("ms",)),
        ("response time\n1\n2\n", "lines", ("response time",)),
        ("12 ms\n1.5 s\n", "lines", ()),
        ("     12 a\n      3 s\n      2 m\n", "fields", ()),
        ("12abc\n3\n4\n", "lines", ()),
        ("5 100\n6 200\n", "fields", ()),
        ("PID RSS COMMAND\n1 200 init\n2 300 a, b\n", "fields", ("PID", "RSS", "COMMAND")),
        ("2026-01-01 10:00:00,123 INFO took 5\n" * 3, "fields", ()),
        ("GET /a, then /b 12\n" * 3, "fields", ()),
        ("a,1\nb,2\n", "csv", ()),
        ("1,2,3\n4,5,6\n", "csv", ()),
        ("1.5,2.5\n3.5,4.5\n", "csv", ()),
        ("a,b\n1,5\n", "csv", ("a", "b")),
        ("name,ms\nAnn Lee,5\nBo Ek,6\n", "csv", ("name", "ms")),
        ("url,ms\n/a?x=1,5\n/b?y=2,6\n", "csv", ("url", "ms")),
        ("msg,ms\na=1 b=2,5\na=3 b=4,6\n", "csv", ("msg", "ms")),
        ("tags,ms\na|b,5\nc|d,6\n", "csv", ("tags", "ms")),
        ("land,2019,2020\nSE,5,6\n", "csv", ("land", "2019", "2020")),
        (",ms\n0,5\n1,6\n", "csv", ("", "ms")),
        ("# x,y\n1.5,2.5\n", "csv", ("x", "y")),
        ("a\tb\nx, y\t1\n", "tsv", ("a", "b")),
        ('{"a":1}\nstarting up\n{"a":2}\n', "jsonl", ()),
        ('level=info msg="a, b" took=1\n' * 2, "logfmt", ()),
        (ACCESS * 2, "access", ()),
    ],
)
def test_formats_and_headers(text, format, names):
    layout = detect(text.encode(), Request(pick_numbers=True), InputOptions()).layout
    assert (layout.format, layout.names) == (format, names)


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("city\nLyon\nSan José\n", "city"),
        ("home town\nLyon\nSan José\n", "home town"),
        ("name,city\nann,Lyon\n", "city"),
        ("Jan 1 10:00:00 web app: all is done took=5\n", "took"),
        ("starting\n" * 9 + '{"ms":1}\n', "ms"),
    ],
)
def test_a_wanted_name_guides_the_guess(rs, text, field):
    assert rs(f"sample -f '{field}' -o value", text).out.splitlines()[-1] == text.splitlines()[-1]


def test_flags_override_the_guess(rs):
    assert rs("quantiles -q 0 -o value --header", "1\n2\n").out == "2\n"
    assert rs("quantiles --no-header --json", "ms\n2\n").counts == (1, 0, 1, 0)
    assert rs("quantiles -q 0 -o value -d : -f 2", "a:5\n").out == "5\n"
    assert rs("quantiles -q 0 -o value -d ' ' -f 2", '"a b" 5\n').out == "5\n"
    assert rs("quantiles -q 0 -o value --format fields -f 2", "a=1 5\n").out == "5\n"
