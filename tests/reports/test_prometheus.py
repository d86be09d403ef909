import os
from pathlib import Path

import orjson
import pytest
from prometheus_client.parser import text_string_to_metric_families

HOSTILE = ['a"} 1\nevil{x="', "back\\slash\\n", "# HELP x", "é,{}=", "trailing\\"]


def parsed(text):
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    series = {(sample.name, *sorted(sample.labels.items())): sample.value for sample in samples}
    assert len(series) == len(samples)
    return series


def test_hostile_keys_come_back_as_they_were(rs):
    text = b"".join(orjson.dumps({"k": key}) + b"\n" for key in HOSTILE)
    series = parsed(rs("heavy-hitters -f k -o prometheus", text).out)
    assert [series["robustsketch_heavy_hitters_count", ("key", key)] for key in HOSTILE] == [1] * len(HOSTILE)
    assert all(name.startswith("robustsketch_") for name, *_ in series)


def test_keys_that_look_alike_once_escaped(rs):
    out = rs("heavy-hitters -o prometheus", b"\xff\n\\xff\n\x1b\n\xc3\xa9\n").out
    assert sum(name.endswith("_count") for name, *_ in parsed(out)) == 4
    assert "\x1b" not in out


def test_quantiles(rs):
    series = parsed(
        rs("quantiles -q p50 --rank 1 --by k --label job=web --check 'max<2' -o prometheus", "k,v\na,1\na,3\n").out
    )
    labels = ("field", "v"), ("group", "a"), ("job", "web")
    assert series["robustsketch_quantiles_value_high", *labels, ("q", "0.5")] == 1
    assert series["robustsketch_quantiles_rank_low", *labels, ("value", "1")] == 0.5
    assert series["robustsketch_quantiles_records", ("job", "web"), ("status", "used")] == 2
    assert series["robustsketch_quantiles_check_violated", ("check", "max<2"), ("job", "web")] == 1


@pytest.mark.parametrize(
    "command", ["range-count -f 1", "center-point", "heavy-hitters -f 1,2", "bound", "quantiles --every 9"]
)
def test_every_command_parses(rs, command):
    assert len(parsed(rs(f"{command} -o prometheus", "1 2\n3 4\n").out)) >= 3


def test_the_file_is_replaced_whole_and_can_be_read_by_the_exporter(rs):
    os.mkdir("metrics")
    usual = os.umask(0o022)
    assert rs("quantiles -o prometheus --write metrics/a.prom", "1\n").out == ""
    os.umask(usual)
    with open("metrics/a.prom") as held:
        before = Path("metrics/a.prom").read_text()
        rs("quantiles -o prometheus --write metrics/a.prom", "2\n")
        assert held.read() == before != Path("metrics/a.prom").read_text()
    assert (os.listdir("metrics"), os.stat("metrics/a.prom").st_mode & 0o777) == (["a.prom"], 0o644)
