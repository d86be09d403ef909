import json
from functools import cache
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

from robustsketch.bounds.dimensions import dimensions
from robustsketch.bounds.set_systems import SetSystem, parse_sets


def subsets(points):
    return [list(map(str, chosen)) for size in range(points + 1) for chosen in combinations(range(points), size)]


def nested(count):
    return [list(map(str, range(size + 1))) for size in range(count)]


def random_sets(random, count, points, density=0.5):
    return [[str(point) for point in range(points) if random.random() < density] for _ in range(count)]


@cache
def plain_littlestone(sets):
    splits = (
        (frozenset(s for s in sets if point in s), frozenset(s for s in sets if point not in s))
        for point in frozenset().union(*sets)
    )
    return max((1 + min(plain_littlestone(yes), plain_littlestone(no)) for yes, no in splits if yes and no), default=0)


def plain_vc(sets, points):
    return max(
        len(chosen) for chosen in subsets(points) if len({s & frozenset(chosen) for s in sets}) == 2 ** len(chosen)
    )


@pytest.mark.parametrize(
    ("sets", "vc", "littlestone"),
    [
        ([["a"]], 0, 0),
        ([[str(n)] for n in range(3000)], 1, 1),
        *((nested(count), 1, count.bit_length() - 1) for count in (2, 7, 8, 100, 256)),
        *((subsets(points), points, points) for points in (1, 4, 9)),
    ],
    ids=lambda value: len(value) if isinstance(value, list) else value,
)
def test_known_families(sets, vc, littlestone):
    assert dimensions(SetSystem(sets)) == ((vc, vc), (littlestone, littlestone))


@pytest.mark.parametrize("seed", range(40))
def test_against_the_definitions_with_any_budget(seed):
    random = Random(seed)
    system = SetSystem(random_sets(random, random.randint(1, 40), 7, random.choice([0.15, 0.5])))
    sets = frozenset(map(frozenset, system.sets))
    truths = plain_vc(sets, 7), plain_littlestone(sets)
    assert dimensions(system) == tuple((truth, truth) for truth in truths)
    for budget in (0, 20, 100):
        assert all(low <= truth <= high for (low, high), truth in zip(dimensions(system, budget), truths, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "\n1\n1 2\n\n",
        "# a comment\n{}\n{1}\n{2, 1}\n1,2",
        "[[], [1], [1, 2]]",
        '{"a": [], "b": ["1"], "c": [1, 2]}',
        '{"sets": [[], [1], [1, 2]]}',
        '[]\n["1"]\n[1,2]',
    ],
)
def test_ways_of_writing_a_family(text):
    assert parse_sets(text).sets == [[], ["1"], ["1", "2"]]


def test_bound_measures_a_family(rs):
    Path("sets").write_text(json.dumps(nested(1000)[::25]))
    report = rs("bound --sets sets --json").report
    assert (report["cardinality"], report["vc"], report["ldim"]) == (40, 1, 5)
    for epsilon in (0.001, 0.1):
        paper, sharp, _ = rs(f"bound -e {epsilon} --cardinality 40 --json").column("k")
        assert rs(f"bound -e {epsilon} --sets sets --json").report["k"] == min(paper, sharp)
    Path("sets").write_text(json.dumps(random_sets(Random(0), 300, 30)))
    assert "ran out of --budget" in rs("bound --sets sets --budget 500").out
    assert rs("bound --sets sets --budget 500 --json").report["ldim"] is None


@pytest.mark.parametrize("text", ["", "[[1], [2]", '[[{"a": 1}]]', "[]"])
def test_bad_families(rs, text):
    Path("sets").write_text(text)
    assert rs("bound --sets sets").code == 1


@pytest.mark.parametrize("budget", ["", "--budget 0"])
@pytest.mark.parametrize("seed", range(6))
def test_mistakes_stay_within_the_bound_when_a_set_fits(rs, seed, budget):
    random = Random(seed)
    sets = [nested(100), random_sets(random, 60, 12, 0.2), [[str(n)] for n in range(100)]][seed % 3]
    Path("sets").write_text(json.dumps(sets))
    target = random.choice(sets)
    text = "point,label\n" + "".join(
        f"{point},{int(str(point) in target)}\n" for point in random.choices(range(100), k=900)
    )
    [row] = rs(f"learn --sets sets {budget} --json", text).report["rows"]
    assert (row["algorithm"], row["best"]) == ("halving" if budget else "standard optimal", 0)
    assert row["mistakes"] <= row["bound"]
    assert budget or row["bound"] == dimensions(SetSystem(sets))[1].low


def test_an_adversary_can_force_every_allowed_mistake(rs):
    Path("sets").write_text(json.dumps(subsets(5)))
    assert rs("learn --sets sets --predictions said -o value", "".join(f"{n} no\n" for n in range(5))).out == "5\n"
    assert Path("said").read_text() == "1\n" * 5


def test_exponential_weights_when_none_fits(rs):
    random = Random(0)
    Path("sets").write_text(json.dumps(nested(64)))
    lines = [
        f"{point} {int((point <= 20) != (random.random() < 0.1))}\n" for point in random.choices(range(64), k=4000)
    ]
    [row] = rs("learn --sets sets --seed 1 --json", "".join(lines)).report["rows"]
    assert (row["algorithm"], row["best"]) == ("exponential weights", pytest.approx(400, rel=0.15))
    assert row["expected_regret"] <= row["bound"] < 140
    assert row["regret"] == pytest.approx(row["expected_regret"], abs=30)
    for half in (lines[:2000], lines[2000:]):
        resumed = rs("learn --sets sets --state s --json", "".join(half)).report["rows"][0]
    assert resumed["expected_regret"] == pytest.approx(row["expected_regret"])


def test_a_bad_label_is_malformed(rs):
    Path("sets").write_text("a\nb\n")
    result = rs("learn --sets sets --json", "a 1\nb maybe\n")
    assert (result.counts, "'maybe'" in result.err) == ((1, 0, 1, 0), True)
    assert rs("learn --sets sets --strict", "a 1\nb maybe\n").code == 1
