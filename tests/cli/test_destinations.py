"""Descriptors, pipes and devices are written to, and never replaced."""

import os
import signal
import stat
import subprocess
from pathlib import Path

import pytest
from support import feed, seq, start

MAXIMUM = ["quantiles", "-q", "max", "-o", "value"]
WRITERS = {
    "quantiles --write": "value",
    "cluster --clusters 1 --coreset": "weight",
    "attack bisect -n 200 --bits 512 --trials 1 --seed 1 -k 5 --save-stream": "\n",
}


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link", "/dev/fd/{}"])
def test_a_descriptor_is_appended_to(tmp_path, name):
    (tmp_path / "link").symlink_to("/dev/stdout")
    (history := tmp_path / "history").write_text("precious\n")
    with history.open("a") as file:
        words = [*MAXIMUM, "--every", "2", "--write", name.format(file.fileno())]
        with start(words, stdout=file, cwd=tmp_path, pass_fds=[file.fileno()]) as process:
            assert process.communicate(seq(4).encode())[1] == b""
    assert (history.read_text(), sorted(os.listdir(tmp_path))) == ("precious\n2\n4\n", ["history", "link"])


def test_a_descriptor_that_was_not_passed_in_is_refused(rs):
    with open("own", "w") as own:
        assert rs(f"quantiles --write /dev/fd/{own.fileno()}", "1\n").code == 1
    assert Path("own").read_text() == ""


@pytest.mark.parametrize("command", WRITERS)
def test_a_pipe_stays_a_pipe(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE, text=True) as reader:
        try:
            with start([*command.split(), "pipe"]) as process:
                assert process.communicate(seq(5).encode())[1] == b""
            assert WRITERS[command] in reader.communicate(timeout=60)[0]
        finally:
            reader.kill()
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_a_pipe_gets_every_report_and_one_header(rs):
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE, text=True) as reader:
        rs("quantiles -q max -o csv --every 1 --write pipe", seq(3))
        assert [line.split(",")[-1] for line in reader.stdout.read().split()] == ["high", "1", "2", "3"]


def test_a_signal_ends_the_wait_for_a_reader(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with start([*MAXIMUM, "--write", "pipe"], cwd=tmp_path) as process:
        feed(process, seq(5))
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM


def test_devices(rs):
    assert rs("quantiles --write /dev/null", "1\n").code == 0
    assert "No space" in rs("quantiles --write /dev/full", "1\n").err


def test_a_state_is_not_kept_in_a_pipe(rs):
    os.mkfifo("pipe")
    assert "not a regular file" in rs("quantiles --state pipe", "1\n").err
