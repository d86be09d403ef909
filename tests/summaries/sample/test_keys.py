import pickle
import subprocess
import sys
from array import array
from collections import Counter
from random import Random

import numpy as np
import pytest
from support import compiled

from robustsketch import HeavyHitters
from robustsketch.native.twins import texts as plain_texts
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.sample.columns import KEY, POSITION, Sample
from robustsketch.summaries.sample.keys import as_objects
from robustsketch.summaries.sample.samplers import Reservoir


@pytest.fixture(params=["fast", "plain"])
def table(request):
    return (plain_texts if request.param == "plain" else compiled("texts")).KeyTable()


def in_a_block(texts):
    stops = np.cumsum([len(text) for text in texts], dtype=np.int32)
    # An array of the exact length, so that AddressSanitizer sees any read past the block.
    block = memoryview(np.frombuffer(b"".join(texts), dtype=np.uint8).copy())
    return block, np.column_stack([stops - np.diff(stops, prepend=0).astype(np.int32), stops])


@pytest.mark.parametrize("seed", range(5))
def test_a_code_stands_for_one_key_however_keys_come_and_go(seed, table):
    random, known, held, texts = Random(seed), table, array(KEY), []
    for _ in range(12):
        # Keys this alike differ only in their length, in a last byte, or in zeros.
        more = [
            b"\0" * random.choice([0, 0, 7, 9, 15]) + bytes(random.choices(b"\0\1a", k=random.randint(0, 9)))
            for _ in range(random.choice([1, 40, 3000]))
        ]
        codes = known.code_keys(more) if random.random() < 0.3 else known.code_spans(*in_a_block(more))
        held, texts = held + codes, texts + more
        if random.random() < 0.4:
            held, texts = held[::3], texts[::3]
            known.keep_only(held)
        assert known.keys_of(held) == texts
        assert len(known) == len(set(texts)) == len(set(held.tolist()))


def test_evicted_keys_are_forgotten():
    sample, most = Sample(Reservoir(500, Coins(0)), [KEY, POSITION]), 0
    for first in range(0, 300_000, 1000):
        numbers = np.arange(first, first + 1000)
        sample.add([as_objects([b"%d" % number for number in numbers]), numbers])
        most = max(most, len(sample.keys[0]))
    texts, numbers = sample.written_out()
    assert list(map(int, texts)) == numbers.tolist()
    # About 3,700 keys have been in the sample.
    assert most < 1300


@pytest.mark.parametrize("fields", [1, 2, 3])
def test_counts_are_those_of_a_counter(fields):
    random = Random(fields)
    rows = [tuple(str(int(random.expovariate(0.4))) for _ in range(fields)) for _ in range(3000)]
    rows = rows if fields > 1 else [key for (key,) in rows]
    sketch = HeavyHitters(fields=fields)
    sketch.update(rows)
    expected = sorted(Counter(rows).items(), key=lambda pair: (-pair[1], pair[0]))
    for count in (1, 7, 60, 5000):
        assert [(hitter.key, hitter.count) for hitter in sketch.top(count)] == expected[:count]


def test_a_pickled_sketch_knows_its_keys_in_another_process():
    sketch = HeavyHitters()
    sketch.update(["a", "b", "a"])
    script = "import pickle, sys; s = pickle.load(sys.stdin.buffer); s.update('a'); print(s.top(1)[0].count)"
    assert subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(sketch)) == b"3\n"
