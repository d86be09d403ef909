import numpy as np
import pytest
from support import seq

from robustsketch import Distinct, load, save
from robustsketch.summaries.switching import distinct
from robustsketch.summaries.switching.hashing import PackedKeys, keyed_hashes
from robustsketch.summaries.switching.switcher import Switcher, flip_number, ring_size


class Total:
    """An exact copy, so that all the error is the wrapper's."""

    def __init__(self):
        self.total, self.answered = 0, False

    def add(self, hashes, counts):
        self.total += int(counts.sum())

    def estimate(self):
        return self.total


@pytest.mark.parametrize("epsilon", [0.1, 0.4])
def test_the_ring_goes_round_and_stays_within_epsilon(epsilon):
    switcher = Switcher([Total() for _ in range(ring_size(epsilon, epsilon / 8))], Total, epsilon)
    total, answers = 0, set()
    while total < 10**12:
        step = total // 200 + 1
        switcher.add(np.zeros(1, dtype=np.uint64), np.array([step]))
        total += step
        before = list(switcher.copies)
        answer = switcher.answer()
        assert total * (1 - epsilon / 8) / (1 + epsilon / 2) <= answer <= total
        # A copy that has spoken is never heard again.
        assert sum(old is not new for old, new in zip(before, switcher.copies, strict=True)) == (answer not in answers)
        answers.add(answer)
    assert 3 * len(switcher.copies) < switcher.flips <= flip_number(epsilon, 10**12) + 1


@pytest.mark.parametrize("moment", [0, 2])
@pytest.mark.parametrize("seed", range(3))
def test_every_answer_along_a_stream(monkeypatch, moment, seed):
    monkeypatch.setattr(distinct, "EXACT_KEYS", 20)
    random, counts = np.random.default_rng(seed), np.zeros(10**6, dtype=np.int64)
    sketch = Distinct(moment=moment, epsilon=0.3, seed=seed)
    while sketch.seen < 120_000:
        keys = random.zipf(1.05, sketch.seen // 15 + 1) % len(counts)
        sketch.update(keys)
        np.add.at(counts, keys, 1)
        truth, answer = (counts[counts > 0] ** moment).sum(), sketch.count()
        assert answer.low <= truth <= answer.high
        assert abs(answer.count / truth - 1) <= (0 if answer.exact else 0.3)
    assert sketch._summary._switcher.flips > len(sketch._summary._switcher.copies)


def test_the_defaults_past_the_exact_range(rs):
    [row] = rs("distinct --seed 1 --json", seq(150_000) * 2).report["rows"]
    assert row["low"] <= 150_000 <= row["high"] < 1.23 * row["low"]
    assert row["count"] == pytest.approx(150_000, rel=0.04)


def test_few_keys_are_counted_exactly(rs):
    text = "a bc\nab c\nab c\n007 x\n7 x\n"
    answers = {"": "4\n", "-f 1,2": "4\n", "-f 2": "3\n", "--moment 2": "7\n"}
    assert {options: rs(f"distinct {options} -o value", text).out for options in answers} == answers
    assert rs("distinct -f k -o value", '{"k":"ab"}\n' * 400_000 + '{"k":"a\\u0062"}\n').out == "1\n"
    assert [rs(f"distinct {options}").code for options in ("--moment 1", "-e 0.001")] == [2, 2]


@pytest.mark.parametrize("moment", [0, 2])
def test_a_saved_sketch_goes_on_with_a_copy_that_has_not_spoken(tmp_path, moment):
    sketch = Distinct(moment=moment, epsilon=0.3, seed=1)
    sketch.update(range(60_000))
    save(sketch, tmp_path / "s")
    answer, loaded = sketch.count(), load(tmp_path / "s")
    assert (loaded._summary._switcher.flips, loaded.count(), loaded._summary._switcher.flips) == (1, answer, 1)
    loaded._summary.use(sketch._summary._coins)
    loaded.update(range(60_000, 120_000))
    assert loaded.count().low <= 120_000 <= loaded.count().high


def test_the_state_is_called_a_secret(rs):
    assert "secret" in rs("distinct -e 0.5", seq(60_000)).out
    for name in "ab":
        rs(f"distinct --state {name}", "x\n")
    assert "cannot be merged" in rs("merge a b --save c").err


def test_the_hash_is_siphash():
    """The example in the appendix of Aumasson and Bernstein's paper."""
    secret = bytes(range(16))
    assert keyed_hashes(PackedKeys.of([b"", bytes(range(15)), b"after"]), secret)[1] == 0xA129CA6149BE45E5
    keys = [bytes(length) + end for length in range(300) for end in (b"", b"x")]
    assert len(
        {*keyed_hashes(PackedKeys.of(keys), secret), *keyed_hashes(PackedKeys.of(keys), secret[::-1])}
    ) == 2 * len(keys)
