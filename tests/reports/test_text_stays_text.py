import csv
from pathlib import Path

import orjson
import pytest

HOSTILE = b'x\x1b[2J\x07\x7f\xc2\x9b\xe2\x80\xae\xff"\\y'


@pytest.mark.parametrize("output", ["-o table", "-o csv", "-o value", "--json", "--plot"])
@pytest.mark.parametrize(
    "command",
    [
        "heavy-hitters -f 1",
        "quantiles --by 1",
        "range-count --by 1",
        "heavy-hitters -f 2 --by 1",
        "quantiles -f 2 --by @file --by 1 --weight 2 -q sum",
    ],
)
def test_keys_and_names_cannot_drive_the_terminal(rs, command, output):
    result = rs(f"{command} {output}", b"k\x1b\tv\x1b\n" + HOSTILE + b"\t1\n\xc3\xa9\t2\n")
    assert "[2J" in result.out
    assert result.out.replace("\n", "").replace("\t", "").isprintable()
    assert output != "--json" or orjson.loads(result.raw)["rows"]


@pytest.mark.parametrize("output", ["table", "csv", "value", "json", "prometheus"])
def test_the_name_of_a_file_stays_text(rs, output):
    Path("=a\x1b[2J\udcff").write_text("x\n")
    out = rs(f"distinct --by @file -o {output} '=a\x1b[2J\udcff'").out
    assert "[2J" in out and out.replace("\n", "").replace("\t", "").isprintable()
    assert ("'=a" in out) == (output == "csv")


@pytest.mark.parametrize("command", ["quantiles -f 2", "quantiles -f absent"])
def test_messages_cannot_drive_the_terminal(rs, command):
    err = rs(command, b"k\x1b[2J\tv\na\t1\nb\t2\nc\t" + HOSTILE + b"\n").err
    assert "[2J" in err
    assert err.replace("\n", "").isprintable()


def test_a_key_cannot_become_a_formula(rs):
    keys = ["=1+1", "+A1", "-1+2", "@SUM(A1)", " =1", "-5", "-0.5e3", "-", 'a,"b']
    rows = csv.reader(rs("heavy-hitters --format lines -o csv", "\n".join(keys)).out.splitlines()[1:])
    assert {row[0] for row in rows} == {f"'{key}" for key in keys[:5]} | set(keys[5:])
    assert rs("quantiles -q 0 -o csv", "-1e-7\n").out.endswith("-1e-07,-1e-07,-1e-07\n")
