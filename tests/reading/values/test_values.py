from fractions import Fraction
from random import Random

import pytest

from robustsketch.reading.values.spellings import spell


def column(rs, cells, options="", other="x"):
    text = "k\tv\n" + "".join(f"{other}\t{cell}\n" for cell in cells)
    levels = ",".join(f"{(place + 0.5) / len(cells):.6f}" for place in range(len(cells)))
    return rs(f"quantiles -f v -q {levels} --json {options}", text)


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["009", "010", "+11", "1.2e1"], [9, 10, 11, 12], None),
        (["1,5", "2,250", "1.000,5"], [1.5, 2.25, 1000.5], None),
        (["999.5", "1,234", "1,23,456", "1,234,567"], [999.5, 1234, 123456, 1234567], None),
        (["1 234,5", "2\u202f000", "3'000"], [1234.5, 2000, 3000], None),
        (["1.234", "2.500"], [1.234, 2.5], None),
        (["(7.50)", "−3", "–2", "１２"], [-7.5, -3, -2, 12], None),
        (["0.5%", "12 %"], [0.5, 12], "%"),
        (["-$5", "$-2", "3", "$1,200.50"], [-5, -2, 3, 1200.5], "$"),
        (["0", "70ns", "900µs", "12ms", "1.5s", "1m30s", "1h 2m"], [0, 7e-5, 0.9, 12, 1500, 90_000, 3_720_000], "ms"),
        (["512", "1kB", "4KiB", "1.5 MB"], [512, 1000, 4096, 1_500_000], "B"),
        (["0.125", "0.1, 0.2 : 0.3", "-, 2"], [0.125, 0.6, 2], None),
    ],
)
def test_spellings(rs, cells, values, unit):
    result = column(rs, cells)
    assert (result.column("value"), result.column("unit")[0], result.report["used"]) == (values, unit, len(cells))


def test_missing_is_never_zero(rs):
    result = column(rs, ["5", "", "-", "NA", "n/a", "null", "NaN", "None", " ", "-, -"])
    assert (set(result.column("value")), result.counts) == ({5}, (1, 9, 0, 0))


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "0x10", "1.2.3", "192.168.100.200", "12abc", "1e", "--5", "2026-01-01", "5²"]
)
def test_what_is_no_number_is_malformed(rs, cell):
    assert column(rs, ["1", "2", cell]).counts == (2, 0, 1, 0)


def test_the_unit_can_be_chosen(rs):
    assert column(rs, ["250ms", "2", "1m"], "--unit s").column("value") == [0.25, 2, 60]
    assert column(rs, ["512", "4K", "1MiB"], "--unit KiB").column("value") == [0.5, 4, 1024]
    assert "v (ms)" in rs("quantiles", "v\n1s\n").out
    assert "changed nothing" in column(rs, ["1"], "--unit s").err
    assert column(rs, ["1"], "--unit parsec").code == 2


@pytest.mark.parametrize(
    ("cells", "flag"),
    [
        (["1.5", "2.5", "3,5"], "--decimal-comma"),
        (["1s", "2s", "3"], "--unit"),
        (["1", "2", "3K"], "--unit"),
        (["$1", "$2", "€3"], "unit"),
    ],
)
def test_a_cell_in_another_style_is_not_read_in_it(rs, cells, flag):
    result = column(rs, cells)
    assert (result.counts, flag in result.err) == ((2, 0, 1, 0), True)


def test_the_first_evidence_decides_even_late(rs):
    result = rs("quantiles -f v -q 1 --json", "k;v\n" + "a;1\n" * 1000 + "a;2,5\na;3,125\n")
    assert (result.column("value"), result.report["malformed"]) == ([3.125], 0)


def test_either_kind_of_number(rs):
    result = column(rs, ["1,234", "5,678"])
    assert (result.code, "--decimal-point" in result.err, "--decimal-comma" in result.err) == (1, True, True)
    assert column(rs, ["1,234"], "--decimal-point").column("value") == [1234]
    assert column(rs, ["1,234"], "--decimal-comma").column("value") == [1.234]
    assert column(rs, ["1,234"], other="0.5").column("value") == [1234]
    assert column(rs, ["1.234"], other="0,5").column("value") == [1234]
    assert "--decimal-comma" in rs("quantiles", "k;v\na;1.234\n").err


def test_two_columns_or_a_decimal_comma(rs):
    text = "1,5\n2,5\n10,25\n"
    result = rs("quantiles", text)
    assert (result.code, "-d ," in result.err, "--decimal-comma" in result.err) == (1, True, True)
    answers = {"--decimal-comma": "2.5\n", "-d ,": "2\n5\n", "-f 2": "5\n", "--decimal-point": "2\n5\n"}
    assert {flag: rs(f"quantiles -q 0.5 -o value {flag}", text).out for flag in answers} == answers
    assert rs("quantiles -q 0.5 -o value", "ms\n" + text).out == "2.5\n"


@pytest.mark.parametrize("text", ["9007199254740993\n", '{"v":9007199254740993}\n', '{"v":100000000000000000001}\n'])
def test_large_integers_are_noted(rs, text):
    assert "rounded" in rs("quantiles", text).err
    assert rs("quantiles", "9007199254740992\n1e30\n").err == ""


def test_any_written_number_reads_back():
    random = Random(0)
    for _ in range(2000):
        cents, gap, mark = random.randint(-(10**12), 10**12), random.choice(",. '\xa0"), random.choice(".,")
        whole = f"{abs(cents) // 100:,}".replace(",", "" if gap == mark else gap)
        text = f"{random.choice('-−') * (cents < 0)}{whole}{mark}{abs(cents) % 100:02}"
        assert spell(text).values[mark] == Fraction(cents, 100), text


def test_no_text_breaks_the_speller():
    random = Random(0)
    pieces = [*"0123456789.,-+eE %$'_():", "ms", "s", "KiB", ", ", "−", "٣", "²", "000"]
    spellings = [spell("".join(random.choices(pieces, k=random.randint(1, 7)))) for _ in range(20_000)]
    assert all(isinstance(value, Fraction) for spelling in spellings if spelling for value in spelling.values.values())
    assert 500 < sum(spelling is not None for spelling in spellings) < 10_000
