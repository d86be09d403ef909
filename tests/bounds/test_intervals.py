import math

import pytest

from robustsketch.bounds.intervals import budget, conditional_interval, kl, rank_interval, share_interval

TERMS = 993_195, 64 * math.log(2), 0.01


def test_reference_values():
    assert budget(*TERMS) == pytest.approx(81.7657, abs=5e-5)
    assert share_interval(0.5, *TERMS) == pytest.approx((0.493584, 0.506416), abs=1e-6)
    assert share_interval(0.999, *TERMS) == pytest.approx((0.998538, 0.999353), abs=1e-6)
    assert rank_interval(0.99, *TERMS) == pytest.approx((0.988697, 0.991250), abs=1e-6)
    assert rank_interval(0.999, *TERMS) == pytest.approx((0.998568, 0.999377), abs=1e-6)


@pytest.mark.parametrize("share", [0.01, 0.3, 0.5, 0.9999])
def test_ends_are_rounded_outward(share):
    limit = budget(*TERMS) / TERMS[0]
    assert all(kl(share, end) > limit for end in share_interval(share, *TERMS))
    assert all(kl(end, share) > limit for end in rank_interval(share, *TERMS))


def test_edges():
    assert share_interval(0.0, 0, 1.0, 0.01) == (0, 1)
    assert share_interval(0.0, *TERMS) == (0, pytest.approx(1 - math.exp(-budget(*TERMS) / TERMS[0])))
    assert rank_interval(0.999, 500, *TERMS[1:])[1] == 1
    assert conditional_interval((0.1, 0.2), (0.3, 0.4)) == pytest.approx((0.2, 0.4))
