"""Every kernel of the scanner against the Python parsers, reading in full and skimming.

An input's first line has a layout's name and then a request, in words parted by tabs. The rest is the text to read.
The word `reading=N` picks one kernel and manner of reading, which is quicker than trying them all.
"""

from random import Random
from unittest.mock import patch
from zlib import crc32

import numpy as np
from reading_support import LAYOUTS, NOISE, ODD_NUMBERS, WORDS, generate, number, random_request, read, record

from robustsketch.errors import UsageError
from robustsketch.native import kernel_names
from robustsketch.reading.request import Condition, Request
from robustsketch.reading.scanning.parsing import BlockParser
from robustsketch.reading.scanning.skimming import SkimParser
from robustsketch.reading.sources.blocks import OVERLONG
from robustsketch.text import decode

GUIDES = ("reading.formats", "reading.records")
LONGEST_INPUT = 1024
WHOLE = 1 << 16
# Enough copies of a short text to cross from one minibatch to the next.
MOST_COPIES, LONGEST_COPIED = 600, 6000
PIECES = [*NOISE, *(text.encode() for text in [*ODD_NUMBERS, *WORDS])]


def first_line(random, name):
    request = random_request(random, LAYOUTS[name][1])
    words = [name, *(f"number={field}" for field in request.numbers), *(f"key={field}" for field in request.keys)]
    words += [f"where={condition}" for condition in request.conditions]
    words += [request.whole or "", "all" * request.all_needed, random.choice(["", "", "unit=s", "unit=KiB"])]
    words += [f"reading={random.randrange(2 * len(kernel_names()) + 1)}", "copied" * (random.random() < 0.02)]
    return "\t".join(filter(None, words)).encode()


def seeds():
    for name, (layout, fields) in LAYOUTS.items():
        # With no filter, so that each layout starts from records that are used.
        yield f"{name}\tkey={fields[0]}\n".encode() + generate(Random(name), layout)[: LONGEST_INPUT - 50]
        for seed in range(12):
            random = Random(f"{name}/{seed}")
            lines = generate(random, layout).split(b"\n")[: random.choice([1, 2, 3, 5])]
            yield b"\n".join([first_line(random, name), *lines])[:LONGEST_INPUT]


def mutate(data, random, mutate_bytes):
    first, _, text = data.partition(b"\n")
    name, kind = decode(first).partition("\t")[0], random.random()
    if name not in LAYOUTS or kind < 0.02:
        first = first_line(random, random.choice(list(LAYOUTS)))
    elif kind < 0.1:
        first = first_line(random, name)
    elif kind < 0.15:
        first = name.encode() + b"\t" + mutate_bytes(first.partition(b"\t")[2])
    elif kind < 0.25:
        lines = text.split(b"\n")
        at = random.randint(0, len(lines))
        lines[at : at + random.randint(0, 3)] = [record(random, LAYOUTS[name][0], lambda: number(random)).encode()]
        text = b"\n".join(lines)
    elif kind < 0.45:
        at = random.randint(0, len(text))
        text = text[:at] + random.choice(PIECES) + text[at + random.choice([0, 0, 1, 4]) :]
    else:
        text = mutate_bytes(text)
    # libFuzzer sees what the reader compares with, and so learns a secret that no log's author can.
    return first + b"\n" + text.replace(OVERLONG, b"")


def request_of(words):
    def given(option):
        return tuple(word.removeprefix(option) for word in words if word.startswith(option))

    whole = next((word for word in words if word in ("line", "record")), None)
    conditions = tuple(map(Condition.parse, given("where=")))
    return Request(given("number="), given("key="), whole, conditions, all_needed="all" in words)


def on_the_heap(code, count):
    """AddressSanitizer sees a write past the end of this, and not one past the end of a workspace's own mapping."""
    return memoryview(np.zeros(count * np.dtype(code).itemsize or 8, dtype=np.uint8)).cast(code)[:count]


def assert_skimmed(found, expected, context):
    """Skimming gives every record a row, which ends with its verdict."""
    assert not isinstance(found, str), context
    (skimmed, *_), (rows, tally, *_) = found, expected
    assert [row[:-1] for row in skimmed if row[-1] == 0] == rows, context
    verdicts = [sum(row[-1] == verdict for row in skimmed) for verdict in (1, 2, 3)]
    assert verdicts == [tally.missing, tally.filtered, tally.malformed], context


@patch("robustsketch.reading.scanning.workspace._untouched", on_the_heap)
def check(data):
    """Returns whether any record was used."""
    first, _, text = data.partition(b"\n")
    name, *words = decode(first).split("\t")
    try:
        request = request_of(words)
    except UsageError:
        return False
    if name not in LAYOUTS:
        return False
    if "copied" in words:
        text *= min(MOST_COPIES, LONGEST_COPIED // (len(text) + 1))
    unit = next((unit for unit in ("s", "KiB") if f"unit={unit}" in words), None)
    random, arguments = Random(crc32(data)), (text, LAYOUTS[name][0], request)
    expected, _ = read(*arguments, None, random, WHOLE, unit)
    failed, kernels = isinstance(expected, str), range(len(kernel_names()))
    readings = [(kernel, BlockParser) for kernel in kernels]
    if not failed and (request.numbers or request.keys or request.whole):
        readings += [(kernel, SkimParser) for kernel in [*kernels, None]]
    chosen = [each for place, each in enumerate(readings) if f"reading={place}" in words]

    for kernel, kind in chosen or readings:
        longest = random.choice([WHOLE, WHOLE, WHOLE, 700, 90] + [7] * (len(text) < 100))
        found, _ = read(*arguments, kernel, random, longest, unit, kind)
        if kind is BlockParser:
            assert found == expected, (kernel, longest, found, expected)
        else:
            assert_skimmed(found, expected, (kernel, longest, found, expected))
    return not failed and expected[1].used > 0
