"""One hostile line costs one record. Most of these would never finish if time were not linear."""

import pytest

from robustsketch.reading import limits

GOOD = {"jsonl": '{"v":1}\n', "csv": "x,1\n", "logfmt": "v=1\n", "fields": "x 1\n"}


@pytest.mark.parametrize("place", [0, 500])
@pytest.mark.parametrize(
    ("format", "make_line", "reason"),
    [
        ("jsonl", lambda: '{"v":2,"x":"' + "a" * limits.LONGEST_RECORD + '"}', "longer than the limit"),
        ("jsonl", lambda: '{"v":2,"x":' + "[" * 100_000 + "]" * 100_000 + "}", "nested deeper"),
        ("jsonl", lambda: '{"v":' + "9" * 1_000_000 + "}", "not a number"),
        ("csv", lambda: "x,2" + "," * 3_000_000, "more fields"),
        ("csv", lambda: '"' + '""' * 1_000_000, "quote"),
        ("logfmt", lambda: "v=2 " + 'a="' * 1_000_000, "more fields"),
        ("fields", lambda: "x 2 " * 1_000_000, "more fields"),
    ],
)
def test_a_hostile_line(rs, format, make_line, reason, place):
    header = {"csv": "k,v\n", "fields": "k v\n"}.get(format, "")
    result = rs(
        "quantiles -f v --json", header + GOOD[format] * place + make_line() + "\n" + GOOD[format] * (600 - place)
    )
    assert result.counts == (600, 0, 1, 0)
    assert f"line {place + 1 + bool(header)}:" in result.err
    assert reason in result.err
    assert len(result.err) < 400


def test_the_limits_themselves_are_allowed(rs):
    nested = "[" * (limits.DEEPEST_JSON - 1) + "]" * (limits.DEEPEST_JSON - 1)
    longest = '{"v":1,"x":"' + "a" * (limits.LONGEST_RECORD - 14) + '"}'
    assert rs("quantiles -f v --json", f'{{"v":1,"x":{nested}}}\n{longest}\n').counts == (2, 0, 0, 0)
    assert rs("heavy-hitters -f x --json", f'{{"x":{nested}}}\n').counts == (1, 0, 0, 0)
    key = "k" * limits.LONGEST_KEY
    assert rs("heavy-hitters --json", f"{key}\n{key}k\n").counts == (1, 0, 1, 0)


def test_many_open_quotes(rs):
    assert rs("quantiles -f v --json", "k,v\nx,1\n" + 'x","y\n' * 30_000).report["used"] == 1


@pytest.mark.parametrize("options", ["--regex '^(a+)+$|(\\d)' -f 2", "--where '1~^(a+)+$|1' -f 1"])
def test_patterns_take_linear_time(rs, options):
    assert rs(f"quantiles {options} --json", "1\n2\n" + "a" * 100_000 + "!\n").report["records"] == 3


def test_a_tiny_epsilon(rs):
    result = rs("quantiles -e 1e-6", "1\n")
    assert (result.code, "memory" in result.err) == (2, True)
    assert rs("quantiles -e 1e-4 -q 1 -o value", "1\n").out == "1\n"
