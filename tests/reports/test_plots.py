import pytest
from support import ENVIRONMENT, Terminal, read_until, start

from robustsketch.reports.as_table import display_width

INPUTS = {
    "spread": "".join(f"{n * n} {n % 17}\n" for n in range(300)),
    "one": "5 5\n",
    "zeros": "0 0\n0 0\n",
    "huge": "-1e308 1\n1e308 2\n",
    "close": "1000000.001 1\n1000000.002 2\n",
}
COMMANDS = ["quantiles -f 1", "range-count -f 1 -k 100", "heavy-hitters", "center-point", "center-point -f 1"]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("width", [40, 120])
def test_a_chart_fits_the_terminal(rs, monkeypatch, command, name, width):
    monkeypatch.setenv("COLUMNS", str(width))
    options = f"{command} --seed 1" + " --top 9" * (command == "heavy-hitters")
    table, both = rs(options, INPUTS[name]).out, rs(f"{options} --plot", INPUTS[name]).out
    assert both.endswith(table)
    assert 0 < max(map(display_width, both.removesuffix(table).splitlines())) <= width


def test_bars_show_their_intervals(rs):
    assert "█░" in rs("range-count -f 2 --bins 2 -k 200 --counters 0 --plot", INPUTS["spread"]).out


def test_the_center_is_marked_in_the_middle_of_a_grid(rs, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    frame = rs("center-point --plot", "".join(f"{x} {y}\n" for x in range(3) for y in range(3))).out.splitlines()[1:17]
    [(row, column)] = [(row, line.index("X")) for row, line in enumerate(frame) if "X" in line]
    assert (row in (7, 8), column in (33, 34)) == (True, True)


@pytest.mark.parametrize("no_color", ["", "1"])
def test_colour_honours_no_color(no_color):
    environment = {**ENVIRONMENT, "NO_COLOR": no_color, "TERM": "xterm"}
    with Terminal() as terminal, start(["heavy-hitters", "--plot"], stdout=terminal.device, env=environment) as process:
        process.communicate(b"a\n")
        assert (b"\x1b[" in read_until(terminal.screen, b"Exact")) == (not no_color)


def test_a_chart_goes_with_the_table_only(rs):
    assert rs("quantiles --plot --json", "1\n").code == 2
