"""What is kept of a stream. A summary takes in batches of columns, merges with another, and can be saved.

Start at summary.py, which has the protocol. sample/ is the robust sample behind quantiles, range counts, heavy
hitters and center points, and counters/ sharpens its answers. extremes.py keeps the slowest records. coresets/,
switching/ and learner.py are the models.
"""
