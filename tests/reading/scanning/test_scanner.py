"""The scanner against the Python parsers, on generated and mutated input cut at arbitrary places."""

import os
import struct
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest
from reading_support import LAYOUTS, ODD_NUMBERS, WORDS, generate, number, random_request, read

from robustsketch.native import kernel_names
from robustsketch.reading.formats.base import Layout
from robustsketch.reading.request import Condition, Request
from robustsketch.reading.scanning.parsing import BlockParser
from robustsketch.reading.scanning.skimming import SkimParser

pytestmark = pytest.mark.skipif(not kernel_names(), reason="the C scanner was not built")
KERNELS = range(len(kernel_names()))
SEEDS = int(os.environ.get("ROBUSTSKETCH_FUZZ_SEEDS", 40))
WHOLE = 1 << 16


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_kernel_agrees_with_python(name):
    layout, fields = LAYOUTS[name]
    settled = 0
    for seed in range(SEEDS):
        random = Random(f"{name}/{seed}")
        data, request, unit = (
            generate(random, layout),
            random_request(random, fields),
            random.choice([None, None, "s", "KiB"]),
        )
        expected, records = read(data, layout, request, None, random, WHOLE, unit)
        for kernel in [*KERNELS, None]:
            longest = random.choice([7, 90, 700, WHOLE])
            found, doubts = read(data, layout, request, kernel, random, longest, unit)
            assert found == expected, (seed, kernel, longest, request)
            settled += records - doubts if kernel == 0 else 0
    # Handing everything to Python would agree too.
    assert settled > 10 * SEEDS


@pytest.mark.parametrize("name", LAYOUTS)
def test_skimming_every_record_is_the_same_as_reading_it(name):
    layout, fields = LAYOUTS[name]
    for seed in range(SEEDS // 3):
        random = Random(f"skim/{name}/{seed}")
        data, request = generate(random, layout), random_request(random, fields)
        expected, _ = read(data, layout, request, None, random, WHOLE)
        for kernel in [*KERNELS, None] if not isinstance(expected, str) and (request.numbers or request.keys) else []:
            (rows, *_), _ = read(data, layout, request, kernel, random, random.choice([90, WHOLE]), kind=SkimParser)
            verdicts = [sum(row[-1] == verdict for row in rows) for verdict in (1, 2, 3)]
            assert [row[:-1] for row in rows if row[-1] == 0] == expected[0], (seed, kernel)
            assert verdicts == [expected[1].missing, expected[1].filtered, expected[1].malformed], (seed, kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("kind", [BlockParser, SkimParser])
@pytest.mark.parametrize("mark", ".,")
def test_the_bulk_readers_stop_at_every_odd_line(kernel, kind, mark):
    random = Random(mark)
    lines = [f"1{mark}5"] * 8
    for odd in [*ODD_NUMBERS, "#", "# x", mark, "1" + 2 * mark, "123456789", "\0", "/", ":", "7\r"]:
        for _ in range(random.randint(200, 260)):
            digits = str(random.getrandbits(24))[: random.randint(1, 8)]
            cut = random.randint(0, len(digits) + 2)
            lines.append(digits[:cut] + mark * (cut <= len(digits)) + digits[cut:])
        lines.append(odd)
    arguments = "\n".join(lines).encode(), LAYOUTS["lines"][0], Request(("1",))
    assert (
        read(*arguments, kernel, Random(1), 10**6, kind=kind)[0][0]
        == read(*arguments, None, Random(1), 10**6, kind=kind)[0][0]
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_numbers_round_as_float_does(kernel):
    random = Random(1)
    texts = []
    for _ in range(3000):
        value = struct.unpack("d", struct.pack("Q", random.getrandbits(52) | random.randint(980, 1090) << 52))[0]
        next_value = struct.unpack("d", struct.pack("Q", struct.unpack("Q", struct.pack("d", value))[0] + 1))[0]
        halfway = (Decimal(value) + Decimal(next_value)) / 2
        digits = str(random.getrandbits(random.randint(1, 63)))
        cut = random.randint(0, len(digits))
        texts += [repr(value), f"{halfway:.18e}", f"{halfway:.24e}", f"-{digits[:cut]}.{digits[cut:]}"]
    data = ("0.5\n" + "\n".join(texts)).encode()
    (rows, *_), doubts = read(data, Layout("lines"), Request(("1",)), kernel, random, WHOLE)
    assert [row[0] for row in rows[1:]] == [(float(text) + 0.0).hex() for text in texts]
    assert doubts == 0


@pytest.mark.parametrize(
    ("name", "line", "field", "condition"),
    [
        ("lines", "12.5", "1", "1>3"),
        ("fields", "  GET 12.5 x", "2", "1=GET"),
        ("csv", '"x, ""y""\nz",12.5,/api/x', "b", "c~^/api"),
        ("tsv", "x\t-12.5e3\ty\r", "b", "a!=y"),
        ("jsonl", '{"c": "é\\n", "a": {"x": [1, {}], "b": "12.5"}, "b": null}', "a.b", "b!=1"),
        ("logfmt", 'c="a \\" b=1" b=12.5ms a=200', "b", "a<500"),
        ("regex", "GET é /x 12.5", "-1", "1~^[A-Z]+$"),
        ("access", '::1 - - [1/Jan/2026:00:00:00 +0000] "GET /a?b HTTP/1.1" 200 5 "-" "x y" 0.5', "-1", "path=/a"),
    ],
)
def test_ordinary_records_never_reach_python(name, line, field, condition):
    request = Request((field,), conditions=(Condition.parse(condition),))
    data = f"{line}\n".encode() * 50
    if name == "csv":
        data = b"x,1.5,/api\n" * 8 + data
    (_, tally, *_), doubts = read(data, LAYOUTS[name][0], request, 0, Random(0), WHOLE)
    assert (tally.used, doubts) == (tally.records, 0)
    assert tally.used >= 50


@pytest.mark.parametrize("kernel", [*KERNELS, None])
def test_a_cut_json_line_is_malformed_wherever_it_is_cut(kernel):
    line = b'{"ms":12.5,"a":{"b":[1,true,"x\\"y"]},"z":null}'
    data = b"\n".join(line + b"\n" + line[:cut] for cut in range(1, len(line)))
    (_, tally, *_), _ = read(data, Layout("jsonl"), Request(("ms",)), kernel, Random(0), WHOLE)
    assert tally.used == tally.malformed == len(line) - 1


def plain_table(random, layout):
    """Mostly rows that are split in bulk, with one that is not now and then."""
    words, quoting = [word for word in WORDS if "\n" not in word], random.choice([0, 0.3, 1]) * layout.quoting

    def cell(text):
        needed = layout.quoting and any(char in text for char in '"' + layout.delimiter)
        return '"' + text.replace('"', '""') + '"' if needed or random.random() < quoting else text

    def row():
        cells = [f"{random.uniform(0, 99):.2f}", random.choice(words) * random.choice([1, 1, 30]), number(random)]
        return layout.delimiter.join(map(cell, cells[: random.choice([3] * 30 + [1, 2])])).encode()

    lines = [row() if random.random() < 0.98 else generate(random, layout).split(b"\n")[0] for _ in range(700)]
    return random.choice([b"\n", b"\r\n"]).join(lines)


@pytest.mark.parametrize("name", ["csv", "headerless", "padded", "spaces", "tsv", "zeek"])
def test_long_tables_agree_with_python(name):
    layout, fields = LAYOUTS[name]
    for seed in range(SEEDS // 10):
        random = Random(f"long/{name}/{seed}")
        arguments = plain_table(random, layout), layout, replace(random_request(random, fields), whole="record")
        for kind in (BlockParser, SkimParser):
            expected, _ = read(*arguments, None, Random(seed), 10**6, kind=kind)
            for kernel in KERNELS:
                assert read(*arguments, kernel, Random(seed), 10**6, kind=kind)[0] == expected, (seed, kernel, kind)


@pytest.mark.parametrize("kernel", KERNELS)
def test_as_many_fields_as_a_plan_holds_are_read_from_thousands_of_rows(kernel):
    names = tuple(f"c{place}" for place in range(64))
    data = "".join(",".join(str(64 * row + place) for place in range(64)) + "\n" for row in range(1500)).encode()
    layout = Layout("csv", names=names, width=64, quoting=True)
    (rows, *_), doubts = read(data, layout, Request(names), kernel, Random(0), 10**6)
    assert ([float.fromhex(value) for row in rows for value in row], doubts) == (list(range(64 * 1500)), 0)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shapes", [2, 5, 200])
def test_json_lines_may_take_turns_in_their_shapes(kernel, shapes):
    random = Random(shapes)
    lines = [f'{{"v":{n},"k{random.randrange(shapes)}":"x"}}' if n % 9 else f'{{"w":{n}}}' for n in range(2000)]
    (rows, tally, *_), doubts = read("\n".join(lines).encode(), Layout("jsonl"), Request(("v",)), kernel, random, WHOLE)
    assert [float.fromhex(value) for (value,) in rows] == [n for n in range(2000) if n % 9]
    assert (tally.missing, doubts) == (223, 0)


@pytest.mark.parametrize("kernel", [*KERNELS, None])
@pytest.mark.parametrize("kind", [BlockParser, SkimParser])
def test_a_header_that_comes_again_in_another_order_is_noticed(kernel, kind):
    data = b"10,20,30\n" * 500 + b"c,a,b\n" + b"10,20,30\n" * 500
    error, _ = read(data, LAYOUTS["csv"][0], Request(("a",)), kernel, Random(0), 10**6, kind=kind)
    assert "line 501: the header comes again" in error
