import os
import runpy
import shutil
import subprocess
from pathlib import Path

import orjson
import pytest
from prometheus_client.parser import text_string_to_metric_families
from support import ROOT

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


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(("quantiles", name) for name in ("field", "q", "status", "repeat", "le", "quantile")),
        ("quantiles --by 1 -f 2", "group"),
        ("quantiles --check 'max<9'", "check"),
        ("center-point", "axis"),
        ("heavy-hitters -f 1,2", "key_2"),
    ],
)
def test_a_colliding_label_is_refused(rs, command, name):
    result = rs(f"{command} -o prometheus --label {name}=x", "1 2\n3 4\n")
    assert (result.code, result.out, f"named {name}," in result.err) == (2, "", True)


def test_a_label_that_another_report_has_is_free(rs):
    assert 'group="x"' in rs("quantiles -o prometheus --label group=x", "1\n").out


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_promtool_finds_only_the_documented_lints(rs):
    surface = runpy.run_path(str(ROOT / "tests/released/surface.py"))
    for name, text in surface["FILES"].items():
        Path(name).write_text(text)
    lints = set()
    for line in surface["REPORTS"]:
        out = rs(f"{line} -o prometheus").out
        assert out.count("# HELP") == out.count("# TYPE") > 0, line
        checked = subprocess.run(["promtool", "check", "metrics"], input=out, capture_output=True, text=True)
        lints |= set((checked.stdout + checked.stderr).splitlines())
    kept = {f"robustsketch_{command}_count" for command in ("range_count", "heavy_hitters", "distinct")}
    assert lints == {f'{name} non-histogram and non-summary metrics should not have "_count" suffix' for name in kept}
    assert all(name in (ROOT / "docs/output.md").read_text() for name in kept)
