import socket

import pytest
from support import read_until, start

from robustsketch.engine import fleet

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore")


def test_a_scheduler_that_is_not_there(rs, monkeypatch):
    monkeypatch.setattr(fleet, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        # Bound but not listening, so that nothing else can take the port.
        own.bind(("127.0.0.1", 0))
        result = rs(f"quantiles --scheduler tcp://127.0.0.1:{own.getsockname()[1]} .stdin", "1\n")
    assert (result.code, "cannot reach" in result.err) == (1, True)


def test_a_scheduler_that_goes_away(tmp_path):
    (tmp_path / "log").write_text("1\n")
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=0, **settings) as cluster:
        process = start(["quantiles", "--state", "s", "--scheduler", cluster.scheduler_address, "log"], cwd=tmp_path)
        read_until(process.stderr.fileno(), b"waiting for one\n")
    with process:
        (message,) = process.communicate(timeout=120)[1].splitlines()
    assert (process.returncode, b"lost the Dask scheduler" in message) == (1, True)
    assert not (tmp_path / "s").exists()
