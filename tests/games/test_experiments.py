import pytest


@pytest.mark.parametrize(
    ("strategy", "methods"),
    [
        ("far-cluster -n 400000", ["mini-batch", "uniform", "coreset"]),
        ("far-regression -n 400000", ["gradient", "uniform", "leverage"]),
        ("null-space -n 30000", ["sign sketch", "leverage"]),
        ("cardinality -n 60000 -e 0.2", ["one sketch", "switching"]),
    ],
)
def test_the_baselines_fail_and_the_robust_method_holds(rs, strategy, methods):
    result = rs(f"attack {strategy} --trials 2 --seed 1 --json")
    assert result.column("sizing") == methods
    assert result.column("failures") == [2] * (len(methods) - 1) + [0]
