import json
import signal
import time

import pytest
from support import Terminal, feed, read_until, seq, start

import robustsketch


def next_report(process, records):
    while (report := json.loads(process.stdout.readline()))["records"] != records:
        assert report["records"] < records
    return report


def send(process, text):
    process.stdin.write(text.encode())
    process.stdin.flush()


@pytest.mark.parametrize("pieces", [["7\n"], ["path,ms\n", "/a,7\n"], ['{"ms":7}\n']])
def test_a_report_comes_while_the_stream_is_silent(pieces):
    with start(["quantiles", "-q", "1", "--every", "100ms", "--json"]) as process:
        for piece in pieces:
            next_report(process, 0)
            send(process, piece)
        assert next_report(process, 1)["rows"][0]["value"] == 7
        assert next_report(process, 1)["time"].endswith("Z")
        process.communicate()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_reports_and_signals_save(tmp_path, number):
    with start(["quantiles", "--every", "3", "--json", "--state", str(tmp_path / "s")]) as process:
        feed(process, seq(4))
        next_report(process, 3)
        process.send_signal(number)
        process.wait()
    assert robustsketch.load(tmp_path / "s").seen == (3 if number == signal.SIGKILL else 4)


def test_every_so_many_records(rs):
    reports = [
        json.loads(line)
        for line in rs("quantiles --every 400 --where '1>100' --json", seq(1000) + "x\n").out.splitlines()
    ]
    assert [(report["records"], report["used"]) for report in reports] == [(400, 300), (800, 700), (1001, 900)]
    assert rs("quantiles --every 5 -q max -o value", seq(10)).out == "5\n10\n"


def test_windows_are_back_to_back(rs):
    assert rs("quantiles --every 4 --reset -q min,max -o value", seq(10)).out.split() == ["1", "4", "5", "8", "9", "10"]
    first, second = (rs("sample --every 1000 --reset -k 5 --seed 1", seq(2000)).out.split()[i : i + 5] for i in (0, 5))
    assert [int(n) + 1000 for n in first] != list(map(int, second))


def test_a_csv_has_one_header(rs):
    header, *rows = rs("quantiles --every 1 -q max -o csv", seq(3)).out.splitlines()
    assert (header, len(rows)) == ("time,field,q,value,low,high", 3)


def test_a_terminal_is_redrawn_in_place():
    with Terminal() as terminal, start(["quantiles", "-q", "1", "--every", "1"], stdout=terminal.device) as process:
        send(process, "1\n")
        first = read_until(terminal.screen, b"every record used.\r\n")
        process.communicate(b"2\n")
        assert read_until(terminal.screen, b"2 records").startswith(b"\r\x1b[%dA\x1b[J" % first.count(b"\n"))


@pytest.mark.parametrize("every", ["0", "0s", "1.5", "soon", "4KiB"])
def test_bad_intervals(rs, every):
    assert rs(f"quantiles --every {every}").code == 2


def test_seeded_windows_do_not_depend_on_how_the_pipe_delivers():
    outputs = []
    for pieces in ([seq(2000)], [seq(1010), seq(1011, 2000)]):
        with start(["sample", "--every", "1000", "--reset", "-k", "5", "--seed", "1"]) as process:
            for piece in pieces:
                feed(process, piece)
                time.sleep(0.3)
            outputs.append(process.communicate()[0])
    assert outputs[0] == outputs[1] != b""
