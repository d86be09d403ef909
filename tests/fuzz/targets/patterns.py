"""The scanner's regular expressions against RE2, in `--regex` and in `--where`.

An input's first line is a pattern, and the rest is the text to search.
"""

from random import Random

from reading_support import read

from robustsketch.errors import UsageError
from robustsketch.native import kernel_names
from robustsketch.reading.filters.conditions import Filter
from robustsketch.reading.filters.patterns import Pattern
from robustsketch.reading.filters.programs import compile_pattern
from robustsketch.reading.formats.base import Layout
from robustsketch.reading.request import Condition, Request
from robustsketch.reading.values.numbers import NumberStyle
from robustsketch.text import decode

GUIDES = ("reading.filters",)
LONGEST_INPUT = 400
WHOLE = 1 << 12
MOST_GROUPS_TRIED = 3

SYNTAX = [*"()[]{}|*+?.^$-,\\abks1 é", "(?:", "(?i)", "(?P<n>", "(?<m>", "[^", "[:", ":]", "[:alpha:]", "[:space:]"]
SYNTAX += ["*?", "+?", "??", "{2}", "{0}", "{1,}", "{0,2}", "{2,3}?", "{35,}", "(a|ab)", "(?:a|)", "(.*)", r"\x41"]
SYNTAX += [rf"\{letter}" for letter in "dDsSwWbAztn.-]"]
LETTERS = [letter.encode() for letter in [*"aabAkKs1 .-_]{\t\v\f\r\n\0éKſ€😀", "a" * 33]]
LETTERS += [b"\xff", b"\xc3", b"\xa9", b"\xc0\x80", b"\xed\xa0\x80", b"\xf4\x90\x80\x80"]
EXAMPLES = {
    r"took (?P<ms>\d+(?:\.\d+)?) ?(?:µs|ms)\b": "took 1.5 µs\ntook 12ms.\ntook 3msec",
    r'^(\S+) \[.*?\] "(?:GET|POST) ([^"]*)"$': '::1 [a] b] "GET /café"\n- [] "PUT /"',
    r"(\d{1,3}(?:\.\d{1,3}){3})": "at 10.0.0.1234\n1.2.3",
    r"(?i)[a-k]+(s|$)": "Backs\nKſ\nxyz",
    r"(a|ab)(c|bcd)?(d*)": "abcd\nacdd\nb",
    r"(?:(a)|b)+?k": "abk\nbak\n" + "ab" * 40,
    r"[[:alpha:]_-]{2,}\z": "a_b\n1-\né",
    r"\A(.{2})(\W*)\b": "é€ a\nab\n😀",
    r"[^]\s]*\x61": "]ba\n\va",
    r"^a\.b$": "a.b\naxb",
    r"(a+)+b": "a" * 70,
}


def seeds():
    return [f"{source}\n{text}".encode() for source, text in EXAMPLES.items()]


def mutate(data, random, mutate_bytes):
    def spliced(part, pieces):
        at = random.randint(0, len(part))
        return part[:at] + random.choice(pieces) + part[at + random.choice([0, 0, 1, 2]) :]

    source, _, text = data.partition(b"\n")
    kind = random.random()
    if kind < 0.35:
        source = spliced(source, [piece.encode() for piece in SYNTAX])
    elif kind < 0.55:
        source = mutate_bytes(source)
    elif kind < 0.8:
        # The pattern's own letters are the likeliest to match it.
        text = spliced(text, [*LETTERS, *(source[at : at + 2] for at in range(len(source)))])
    else:
        text = mutate_bytes(text)
    return source + b"\n" + text


def check(data):
    """Returns whether the scanner ran the pattern."""
    first, _, text = data.partition(b"\n")
    source = decode(first)
    try:
        pattern = Pattern(source, "--regex")
    except UsageError:
        return False
    # A cell of a table is the one place where a pattern meets a newline.
    cells, condition = [*text.split(b"\n"), text], Condition("1", "~", source)
    # A plain word is looked for with no engine at all.
    shortcut = Filter(condition, 0, NumberStyle("1", None, lambda _: None))
    for cell in cells:
        assert shortcut.holds(cell) == (pattern.search(cell) is not None), cell
    if compile_pattern(source) is None:
        return False

    table = b"".join(b'"%s",%d\n' % (cell.replace(b'"', b'""'), row) for row, cell in enumerate(cells))
    readings = [(table, Layout("csv", width=2, quoting=True), Request(keys=("2",), conditions=(condition,)))]
    random, groups = Random(data), range(1, max(pattern.group_count, 1) + 1)
    for group in random.sample(groups, min(len(groups), MOST_GROUPS_TRIED)):
        readings.append((text, Layout("regex", regex=source), Request(keys=(str(group),), whole="line")))
    for arguments in readings:
        expected, _ = read(*arguments, None, random, WHOLE)
        for kernel in range(len(kernel_names())):
            found, _ = read(*arguments, kernel, random, WHOLE)
            assert found == expected, (kernel, arguments, found, expected)
    return True
