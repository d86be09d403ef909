import pytest
from support import seq

KEYS = "a\n" * 30 + "b\n" * 10 + seq(60)


@pytest.mark.parametrize(
    ("command", "text", "code"),
    [
        ("quantiles --check 'p99<250'", seq(100), 0),
        ("quantiles --check 'p99<250'", seq(1000), 3),
        ("quantiles --check 'p99<99'", seq(100), 3),
        ("quantiles --check 'p99 <= 99' --check 'min>0' -q 0.5", seq(100), 0),
        ("quantiles -k 500 --check 'p50<60000'", seq(100_000), 0),
        ("quantiles -k 500 --counters 0 --check 'p50<60000'", seq(100_000), 4),
        ("quantiles -k 500 --counters 0 --check 'p50<60000' --check 'max<5'", seq(100_000), 3),
        ("quantiles --check 'max<1.5s'", "900ms\n2s\n", 3),
        ("quantiles --check 'a:max<5'", "a,b\n1,9\n", 0),
        ("quantiles --check 'max<5'", "a,b\n1,9\n", 3),
        ("quantiles --by 1 --top 1 --check 'max<5'", "big 1\nbig 1\nsmall 9\n", 3),
        ("quantiles --check 'p99<250'", "", 4),
        ("range-count --range 91: --check 'count<=10'", seq(100), 0),
        ("range-count --range 94: --check 'share<7%'", seq(100), 3),
        ("range-count --range 0: --check 'count>0'", "", 3),
        ("range-count --range :99 -k 500 --check 'share<0.01'", seq(100_000), 0),
        ("range-count --range :99 -k 500 --counters 0 --check 'share<0.01'", seq(100_000), 4),
        ("heavy-hitters --check 'share<0.3'", KEYS, 3),
        ("heavy-hitters --check 'share<=0.3'", KEYS, 0),
        ("heavy-hitters --threshold 0.5 --check 'count<20'", KEYS, 3),
        ("quantiles --check 'p99=5'", "1\n", 2),
        ("quantiles --check 'share<5'", "1\n", 2),
        ("quantiles --check 'p99<5ms'", "1\n", 2),
        ("quantiles --check 'z:p99<5'", "1\n", 2),
        ("heavy-hitters --check 'p99<5'", "1\n", 2),
    ],
    ids=lambda value: str(value)[:60],
)
def test_exit_codes(rs, command, text, code):
    result = rs(command, text)
    assert (result.code, bool(result.err)) == (code, code != 0)


def test_an_alert_says_why(rs):
    result = rs("quantiles --check 'p99<250' --json", seq(1000))
    assert result.err == "robustsketch: check p99<250 is violated: p99 of 1 is 990\n"
    assert result.report["checks"] == [{"check": "p99<250", "result": "violated", "reason": "p99 of 1 is 990"}]
