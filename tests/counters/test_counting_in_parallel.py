"""Threads and workers change no answer."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from counters_support import table_text

N = 24_000
ASKS = [
    "quantiles -f x -q p1,p50,p99.9,sum,stddev -k 500",
    "quantiles -f x --by k -q p50,mean --weight w --top 30",
    "range-count -f x,w --by k --ball 9,0,9 --bins 2 -k 500 --top 30",
    "heavy-hitters -f k,w -k 500 --top 30",
    "distinct -f w --by k --top 30",
    "sample --largest 30 -f w",
]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """A file of several blocks, and the same records in three archives."""
    random, folder = np.random.default_rng(0), tmp_path_factory.mktemp("logs")
    columns = {"x": random.lognormal(3, 2, N), "k": random.zipf(1.5, N), "w": random.integers(0, 50, N) / 10}
    (folder / "plain").write_text(table_text(**columns, padding=["-" * 300] * N))
    for part in range(3):
        text = table_text(**{name: column[part::3] for name, column in columns.items()})
        (folder / f"{part}.gz").write_bytes(gzip.compress(text.encode(), 1))
    return {"plain": f"{folder}/plain", "archives": " ".join(f"{folder}/{part}.gz" for part in range(3))}


@pytest.mark.parametrize("inputs", ["plain", "archives"])
@pytest.mark.parametrize("ask", ASKS)
def test_a_seeded_run_repeats_on_any_number_of_threads(rs, logs, ask, inputs):
    one, *others = (rs(f"{ask} --seed 3 --json --threads {threads} {logs[inputs]}") for threads in (1, 2, 4))
    assert one.report["rows"]
    assert [each.out for each in others] == [one.out] * 2


@pytest.mark.filterwarnings("ignore")
def test_workers_count_as_one_process_does(rs):
    distributed = pytest.importorskip("distributed")
    for part in range(3):
        Path(f"{part}").write_text(table_text(x=range(part, 900, 3), k=np.arange(300) % 4, w=np.arange(300) % 7))
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    asks = ["quantiles -f x --by k -q p50,sum --weight w -k 9", "range-count -f x,w --ball 9,0,99 -k 9", *ASKS[-2:]]
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        for ask in asks:
            there, here = (
                rs(f"{ask} --json {where} 0 1 2").report for where in (f"--scheduler {cluster.scheduler_address}", "")
            )
            assert (there["rows"], there["certain"]) == (here["rows"], True)
