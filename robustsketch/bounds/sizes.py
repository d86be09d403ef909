"""The sample size that a promise needs, by each bound, and the ε that a size buys."""

import math
from collections.abc import Callable

from robustsketch.bounds.families import LONGEST_STREAM
from robustsketch.bounds.intervals import boundary, budget, kl
from robustsketch.errors import UsageError

SMALLEST_EPSILON = 1e-12


def check_share(name: str, value: float) -> float:
    if not 0 < value < 1:
        raise UsageError(f"{name} must lie strictly between 0 and 1, not {value:g}")
    return value


def check_epsilon(epsilon: float, threshold: float | None = None) -> float:
    if threshold is not None and epsilon >= threshold:
        raise UsageError(f"epsilon ({epsilon:g}) must be smaller than the threshold ({threshold:g})")
    if check_share("epsilon", epsilon) < SMALLEST_EPSILON:
        raise UsageError(f"epsilon {epsilon:g} needs more memory than exists; the limit is {SMALLEST_EPSILON:g}")
    return epsilon


def _log_over(count: float, delta: float) -> float:
    return math.log(count) - math.log(delta)


def paper(log_family: float, epsilon: float, delta: float) -> int:
    """Ben-Eliezer and Yogev, Theorem 1.2, for a reservoir."""
    return math.ceil(2 * (log_family + _log_over(2, delta)) / epsilon**2)


def paper_bernoulli(log_family: float, epsilon: float, delta: float) -> float:
    """The same theorem for a Bernoulli sample: its expected size, the rate times the stream's length."""
    return 10 * (log_family + _log_over(4, delta)) / epsilon**2


def paper_continuous(log_family: float, epsilon: float, delta: float, length: int = LONGEST_STREAM) -> int:
    """Section 6 of the paper: a union over every moment, or over checkpoints a factor 1 + ε/4 apart."""
    checkpoints = math.ceil(math.log(length) / math.log1p(epsilon / 4)) + 1
    return min(
        paper(log_family + math.log(length), epsilon, delta),
        paper(log_family + math.log(2 * checkpoints), epsilon / 4, delta),
    )


def static(epsilon: float, delta: float) -> int:
    """Dvoretzky-Kiefer-Wolfowitz. It holds for thresholds on a fixed stream, and is not robust."""
    return math.ceil(_log_over(2, delta) / (2 * epsilon**2))


def _least_size(divergence: float, log_family: float, delta: float) -> int:
    """The least k with k·divergence ≥ Λ(k). Λ is increasing, so the iteration climbs to it."""
    size = 1
    while (needed := math.ceil(budget(size, log_family, delta) / divergence)) > size:
        size = needed
    return size


def sharp(log_family: float, epsilon: float, delta: float) -> int:
    return _least_size(2 * epsilon**2, log_family, delta)


def sharp_net(log_family: float, epsilon: float, delta: float) -> int:
    """Enough for every range with a share of ε to hold a sampled record."""
    return _least_size(-math.log1p(-epsilon), log_family, delta)


def separation(threshold: float, epsilon: float) -> float:
    """KL(c‖α) at the sample share c that is equally unlikely from the shares α and α − ε."""
    light = threshold - epsilon
    cut = boundary(lambda c: kl(c, light) < kl(c, threshold), light, threshold)
    # Where rounding swamps KL, Pinsker's inequality still bounds it from below.
    return max(kl(cut, threshold), epsilon**2 / 2)


def sharp_heavy_hitters(log_family: float, epsilon: float, delta: float, threshold: float) -> int:
    return _least_size(separation(threshold, epsilon), log_family, delta)


def epsilon_for(size: float, size_at: Callable[[float], float], largest: float = 1.0) -> float:
    """The least ε that needs at most `size` records, or `largest` if no smaller one does."""
    return boundary(lambda epsilon: size_at(epsilon) > size, SMALLEST_EPSILON, largest, steps=50)
