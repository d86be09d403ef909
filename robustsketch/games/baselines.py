"""The usual streaming methods that the robust ones are set against. None of them is robust."""

from robustsketch.arrays import Floats, np
from robustsketch.summaries.coins import Coins
from robustsketch.summaries.coresets import centers
from robustsketch.summaries.sample.columns import POSITION, Sample
from robustsketch.summaries.sample.samplers import Reservoir

BATCH = 1000
LEARNING_RATE = 0.01


def uniform_sample(rows: Floats, size: int, coins: Coins) -> Floats:
    sample = Sample(Reservoir(size, coins), [POSITION])
    sample.add([np.arange(len(rows))])
    kept: Floats = rows[sample.columns[0]]
    return kept


def mini_batch_k_means(rows: Floats, clusters: int, coins: Coins) -> Floats:
    """Each center is the running mean of the points that were nearest to it when they came. One center a column."""
    first = rows[:BATCH].T
    found = first[:, centers.seed(first, np.ones(first.shape[1]), "means", coins.uniform(clusters))[0]]
    counts = np.zeros(found.shape[1], dtype=np.int64)
    for start in range(0, len(rows), BATCH):
        batch = rows[start : start + BATCH].T
        owners = centers.assign(batch, found)[0]
        counts += np.bincount(owners, minlength=len(counts))
        pulls = np.array(
            [np.bincount(owners, axis, len(counts)) for axis in batch - found[:, owners]], dtype=np.float64
        )
        found += pulls / np.maximum(counts, 1)
    return found


def with_intercept(features: Floats) -> Floats:
    return np.column_stack([np.ones(len(features)), features])


def least_squares(design: Floats, targets: Floats) -> Floats:
    return np.linalg.lstsq(design, targets)[0].astype(np.float64)


def gradient_descent(design: Floats, targets: Floats) -> Floats:
    """One step for each batch, at a fixed rate."""
    solution = np.zeros(design.shape[1])
    for start in range(0, len(targets), BATCH):
        batch = design[start : start + BATCH]
        solution -= LEARNING_RATE * 2 * (batch @ solution - targets[start : start + BATCH]) @ batch / len(batch)
    return solution
