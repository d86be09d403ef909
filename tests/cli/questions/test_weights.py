"""`--weight`"""

from pathlib import Path

import pytest

TEXT = "k,ms,size\na,1,1kB\na,2,0kB\nb,900,3kB\nc,5,-1kB\nc,5,\nz,7,0kB\n"


@pytest.mark.parametrize("threads", ["", "--threads 2"])
def test_zero_is_used_negative_is_malformed_and_none_is_missing(rs, threads):
    result = rs(f"heavy-hitters -f k --weight size --top 9 --json {threads}", TEXT)
    assert (result.column("key"), result.column("count")) == (["b", "a", "z"], [3000, 1000, 0])
    assert (result.counts, result.report["weight"]) == ((4, 1, 1, 0), "size")
    assert rs("heavy-hitters -f k --weight size --strict", TEXT).code == 1


def test_quantiles_and_ranges_go_by_weight(rs):
    result = rs("quantiles --weight size -q p25,p26,count,mean --json", TEXT)
    assert (set(result.column("field")), result.column("value")) == ({"ms"}, [1, 900, 4000, 675.25])
    assert rs("range-count -f ms --weight size --range :10 --json", TEXT).column("share") == [0.25]


def test_a_group_with_no_weight_has_no_quantiles(rs):
    assert rs("quantiles --weight size --by k -q p50 --json", TEXT).column("value") == [900, 1, None]


def test_the_unit_of_the_weights(rs):
    assert "Each record counts as its size (B)." in rs("heavy-hitters -f k --weight size", TEXT).out
    for command in ("heavy-hitters -f k", "range-count -f ms --range 900:"):
        assert [rs(f"{command} --weight size --check 'count<{n}kB'", TEXT).code for n in (3, 4)] == [3, 0]


@pytest.mark.parametrize("options", ["", "--weight size"])
def test_a_state_keeps_its_weight(rs, options):
    Path("log").write_text(TEXT)
    rs("quantiles -f ms --weight size --state s log")
    Path("log").write_text(TEXT + "a,3,5kB\n")
    assert rs(f"quantiles -f ms {options} --state s -q count -o value log").out == "9000\n"
    assert rs("range-count --load s --range :3 -o value").out == "6000\n"
    assert rs("inspect s --json").report["weight"] == "size"


def test_states_with_other_weights_are_refused(rs):
    rs("quantiles -f ms --weight size --state weighted", TEXT)
    rs("quantiles -f ms --state plain", TEXT)
    for command in (
        "quantiles -f ms --weight ms --state weighted",
        "quantiles -f ms --weight size --state plain",
        "quantiles --load plain --weight size",
        "quantiles --load plain --load weighted",
        "merge weighted plain --save both",
    ):
        result = rs(command, TEXT)
        assert (result.code, "--weight" in result.err) == (1, True), command


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--weight nope", "no field 'nope'"),
        ("--weight ''", "--weight"),
        ("--weight size --counters 0", "--counters 0"),
        ("--weight size --skim", "--skim"),
        ("--weight size --interpolate", "--interpolate"),
        ("--counters lots", "64MB"),
    ],
)
def test_bad_options(rs, options, word):
    result = rs(f"quantiles -f ms {options}", TEXT)
    assert (result.code, word in result.err) == (2, True)


def test_a_center_point_does_not_pass_over_the_weights(rs):
    rs("quantiles -f 1,2 --weight 3 --state s", "1 2 5\n3 4 1\n")
    assert "center-point takes no weights" in rs("center-point --load s").err
