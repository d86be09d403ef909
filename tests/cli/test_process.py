"""What only a real process shows: signals, pipes and terminals."""

import json
import os
import pty
import signal
import time

import pytest
from support import Terminal, feed, read_until, seq, start

import robustsketch


@pytest.mark.parametrize(("number", "count"), [(signal.SIGINT, 3), (signal.SIGINT, 50_000), (signal.SIGTERM, 50_000)])
def test_an_interrupt_reports_on_what_was_read(number, count):
    with start(["quantiles", "--json", "-q", "1"]) as process:
        feed(process, seq(count) + "99999")
        process.send_signal(number)
        report = json.loads(process.stdout.read())
        assert process.wait() == 128 + number
    assert (report["records"], report["rows"][0]["value"], report["interrupted"]) == (count, count, True)


def test_a_closed_pipe_is_silent():
    with start(["sample"]) as process:
        process.stdout.close()
        process.stdin.write(seq(50_000).encode())
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_full_disk_is_an_error():
    with open("/dev/full", "wb") as full, start(["bound"], stdout=full) as process:
        assert b"cannot write" in process.stderr.read()
        assert process.wait() == 1


def test_at_a_terminal_it_says_that_it_waits():
    with Terminal() as terminal, start(["quantiles", "-q", "1", "-o", "value"], stdin=terminal.device) as process:
        read_until(process.stderr.fileno(), b"waiting for input")
        os.write(terminal.screen, b"4\n7\n\x04")
        assert (process.stdout.read(), process.wait()) == (b"7\n", 0)


def test_the_bar_shows_on_a_terminal_only():
    with Terminal() as terminal, start(["quantiles"], stderr=terminal.device) as seen, start(["quantiles"]) as piped:
        feed(piped, seq(1000))
        feed(seen, seq(1000))
        read_until(terminal.screen, b"B/s")
        assert piped.communicate(b"1\n")[1] == b""
        assert b"1,000 records" in seen.communicate()[0]


def test_a_sampled_record_cannot_drive_the_terminal():
    with Terminal() as terminal, start(["sample", "--quiet"], stdout=terminal.device) as process:
        process.communicate(b"x\x1b[2Jy\n")
        assert read_until(terminal.screen, b"\n") == b"x\\x1b[2Jy\r\n"


def test_a_seed_repeats_however_the_pipe_delivers():
    outputs = []
    for pieces in ([seq(30_000)], [seq(10), seq(11, 400), seq(401, 30_000)]):
        with start(["sample", "-k", "20", "--seed", "3"]) as process:
            for piece in pieces:
                feed(process, piece)
                time.sleep(0.1)
            outputs.append(process.communicate()[0])
    assert outputs[0] == outputs[1] != b""


def test_a_pipe_cannot_be_counted():
    with start(["quantiles", "--sampler", "uniform"]) as process:
        assert b"--length" in process.communicate(b"")[1]
        assert process.returncode == 2


def test_a_hang_up_saves_though_the_terminal_is_gone(tmp_path):
    screen, device = pty.openpty()
    with start(["quantiles", "--state", str(tmp_path / "s")], stdout=device, stderr=device) as process:
        feed(process, seq(1000))
        os.close(device)
        os.close(screen)
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 128 + signal.SIGHUP
    assert robustsketch.load(tmp_path / "s").seen == 1000


def test_under_nohup_a_hang_up_is_ignored():
    with start(["quantiles", "--json"], preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as process:
        feed(process, seq(5))
        process.send_signal(signal.SIGHUP)
        assert json.loads(process.communicate(b"6\n")[0])["records"] == 6
        assert process.returncode == 0
