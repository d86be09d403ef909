from pathlib import Path

import pytest
from support import seq


@pytest.mark.parametrize(
    "data",
    [
        b'm,v\r\n"a\r\nb ""c""",1\r\nx,2,too wide\r\n',
        b'{"a":1}\n{"cut\n\xff\xfe\xc3\xa9 \n',
        b"# not a comment here\nfree text, with a comma\n\x1b[2J\n",
    ],
)
def test_records_are_unchanged(rs, data):
    assert rs("sample", data).raw == data


def test_the_header_is_on_top_and_the_rest_in_stream_order(rs):
    header, *rows = rs("sample -k 50", "n,m\n" + "".join(f"{n},x\n" for n in range(5000))).out.splitlines()
    numbers = [int(row.split(",")[0]) for row in rows]
    assert (header, len(rows)) == ("n,m", 50)
    assert numbers == sorted(set(numbers))


def test_a_header_of_text_over_text(rs):
    rows = "".join(f"name{n},town{n}\n" for n in range(500))
    assert rs("sample -k 1", "name,town\n" + rows).out.startswith("name,town\n")


def test_a_seed_repeats(rs):
    first, second, other = (rs(f"sample -k 20 {seed}", seq(10_000)).out for seed in ("--seed 7", "--seed 7", ""))
    assert first == second != other


def test_it_is_sized_as_quantiles_is(rs):
    assert rs("sample --json", seq(3)).report["sample"] == rs("quantiles --json", seq(3)).report["sample"]


def test_files_must_share_their_header(rs):
    for name, text in {"a": "x,y\n1,2\n", "b": "x,y\n3,4\n", "c": "y,x\n5,6\n"}.items():
        Path(name).write_text(text)
    assert rs("sample a b").out == "x,y\n1,2\n3,4\n"
    assert rs("sample a c").code == 1
