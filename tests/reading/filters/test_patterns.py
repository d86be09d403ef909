"""The scanner's regular expressions against RE2, on generated patterns and text."""

import os
from random import Random

import pytest
from reading_support import read

from robustsketch.errors import UsageError
from robustsketch.native import kernel_names
from robustsketch.reading.filters.patterns import Pattern
from robustsketch.reading.filters.programs import compile_pattern
from robustsketch.reading.formats.base import Layout
from robustsketch.reading.request import Condition, Request

pytestmark = pytest.mark.skipif(not kernel_names(), reason="the C scanner was not built")
KERNELS = range(len(kernel_names()))
SEEDS = 6 * int(os.environ.get("ROBUSTSKETCH_FUZZ_SEEDS", 40))
WHOLE = 1 << 16

POSIX = ["alnum", "alpha", "blank", "digit", "space", "word", "xdigit"]
ATOMS = [*"aaabbk1 ..é-]}{", "ab", "{a", r"\.", r"\ ", r"\t", r"\x61", *(rf"\{letter}" for letter in "dDsSwW")]
ATOMS += ["[ab]", "[^a]", "[^ ]", "[a-k]", "[]a]", "[^]a]", "[a-]", r"[\w-.]", r"[^\d\s]", r"[\S ]", "[Z-a]", "[^B]"]
ATOMS += [f"[{sign}[:{name}:]]" for sign, name in zip(" ^.^_^-", POSIX, strict=True)]
ANCHORS = ["^", "$", r"\b", r"\A", r"\z"]
REPEATS = ["*", "*", "+", "+", "?", "{2}", "{0}", "{1,}", "{2,}", "{0,2}", "{1,3}", "{,2}", "{01}", "{35,}"]
LETTERS = [letter.encode() for letter in [*"aaaabbbAk11   .-_]{\t\v\réK€😀", "a" * 40]]
NOT_UTF8 = [b"\xff", b"\xc3", b"\xa9", b"\xc0\x80", b"\xe0\x80\x80", b"\xed\xa0\x80", b"\xf4\x90\x80\x80"]


def random_pattern(random, depth=0):
    def piece():
        kind = random.random()
        if kind < 0.1:
            return random.choice(ANCHORS)
        opening = random.choice(["(", "(", "(?:", f"(?P<g{random.getrandbits(30)}>"])
        atom = f"{opening}{random_pattern(random, depth + 1)})" if kind < 0.4 and depth < 2 else random.choice(ATOMS)
        return atom + (random.choice(REPEATS) + "?" * (random.random() < 0.3) if random.random() < 0.5 else "")

    options = random.choice([1, 1, 1, 2, 3])
    return "|".join("".join(piece() for _ in range(random.choice([0, 1, 1, 2, 2, 3, 4]))) for _ in range(options))


def random_text(random):
    letters = LETTERS + NOT_UTF8 * (random.random() < 0.1)
    return b"".join(random.choices(letters, k=random.choice([1, 2, 4, 8, 12])))


def test_every_kernel_finds_the_groups_that_re2_finds():
    lines = settled = 0
    for seed in range(SEEDS):
        random = Random(seed)
        source = "(?i)" * (random.random() < 0.1) + random_pattern(random)
        try:
            group_count = Pattern(source, "").group_count
        except UsageError:
            continue
        if compile_pattern(source) is None:
            continue
        data = b"\n".join(random_text(random) for _ in range(40))
        for group in random.sample(range(1, max(group_count, 1) + 1), min(max(group_count, 1), 2)):
            arguments = data, Layout("regex", regex=source), Request(keys=(str(group),), whole="line")
            expected, records = read(*arguments, None, random, WHOLE)
            for kernel in KERNELS:
                found, doubts = read(*arguments, kernel, random, WHOLE)
                assert found == expected, (seed, kernel, source, group)
            lines, settled = lines + records, settled + records - doubts
    assert settled > 0.8 * lines > 10 * SEEDS


@pytest.mark.parametrize(
    "source",
    [
        r'" ([0-9.]+)$',
        r"took (?P<ms>\d+(?:\.\d+)?) ?(?:µs|ms)\b",
        r'^(\S+) \S+ \S+ \[.*?\] "(?:GET|POST) ([^"]*)" \d{3} (\d+)',
        r".*absent=(\d+)",
        r"(\w+)=absent",
        r'\{"ms": ?([\d.]+)',
        r"(\d{1,3}(?:\.\d{1,3}){3})",
    ],
)
def test_everyday_patterns_never_reach_python(source):
    line = '10.0.0.1 - - [1/Jan/2026] "GET /café" 200 512 {"ms": 4} took 1.5 µs ' + "x" * 900 + '" 0.25\n'
    arguments = line.encode() * 5, Layout("regex", regex=source), Request(keys=("1",))
    assert read(*arguments, 0, Random(0), WHOLE) == (read(*arguments, None, Random(0), WHOLE)[0], 0)


@pytest.mark.parametrize("source", [r"\pL+", "[[:upper:]]", "[é]", r"(a*)*", r"\Bx", "(?s).", "a(?i)b", "(?:ab){300}"])
def test_other_patterns_are_left_to_re2(source):
    assert Pattern(source, "") and compile_pattern(source) is None


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("source", ["(a+)+b", "(?:a|aa)+b", "(.*)(.*)(.*)b", "(?:a|b)+c"])
def test_a_line_that_takes_too_much_backtracking_goes_to_re2(kernel, source):
    (_, tally, *_), doubts = read(b"a" * 5000, Layout("regex", regex=source), Request(), kernel, Random(0), WHOLE)
    assert (tally.filtered, doubts) == (1, 1)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("source", "used"), [("a.b", 0), (r"a\sb", 1), ("^[b]", 0), ("[a]$", 0), (".*b$", 1)])
def test_a_cell_may_have_a_newline_in_it(kernel, source, used):
    layout, request = Layout("csv", width=2, quoting=True), Request(("2",), conditions=(Condition("1", "~", source),))
    (_, tally, *_), doubts = read(b'"a\nb",1\n', layout, request, kernel, Random(0), WHOLE)
    assert (tally.used, tally.records, doubts) == (used, 1, 0)
