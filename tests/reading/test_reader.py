from pathlib import Path

import numpy as np
import pytest

from robustsketch.errors import DataError
from robustsketch.reading.inputs import Input
from robustsketch.reading.reader import Reader, ReaderSettings
from robustsketch.reading.request import InputOptions, Request


@pytest.mark.parametrize(
    "settings",
    [ReaderSettings(1, 0, 256), ReaderSettings(3, 0, 256), ReaderSettings(2, None, 4096), ReaderSettings(3, 0, 5000)],
)
def test_records_come_in_order_across_blocks_and_threads(tmp_path, settings):
    rows = [f'"note\n{"x" * (n % 700)}\n",{n}' if n % 7 == 0 else f"plain,{n}" for n in range(3000)]
    (tmp_path / "in").write_text("\n".join(["m,v", *rows, "plain,oops"]))
    reader = Reader([Input(str(tmp_path / "in"))], Request(("v",)), InputOptions(), print, settings)
    values = np.concatenate([np.array(batch.numbers[0]) for batch in reader.batches() if batch.size])
    assert values.tolist() == list(range(3000))
    assert f"line {1 + 3000 + 2 * 429 + 1}:" in reader.tally.first_malformed


def test_an_error_on_a_worker_reaches_the_caller(tmp_path, monkeypatch):
    monkeypatch.setattr("robustsketch.reading.sources.blocks.LONGEST_RECORD", 1000)
    monkeypatch.setattr("robustsketch.reading.sources.blocks.ENDLESS_LINE", 5000)
    (tmp_path / "in").write_text("1\n" * 1000 + "7" * 9000)
    reader = Reader([Input(str(tmp_path / "in"))], Request(("1",)), InputOptions(), print, ReaderSettings(2, 0, 256))
    with pytest.raises(DataError, match="has not ended"):
        list(reader.batches())


def test_every_record_is_accounted_for(rs):
    lines = ['{"s":1,"v":5}', "", "# comment", '{"s":1,"v":null}', '{"s":1,"v":', '{"s":2,"v":6}', '{"s":1,"v":"x"}']
    result = rs("quantiles -f v --where s=1 --json", "\n".join(lines))
    assert (result.report["records"], result.counts) == (5, (1, 1, 2, 1))
    assert """line 5: it is not valid JSON: '{"s":1,"v":'""" in result.err


def test_several_files_and_standard_input(rs):
    Path("a.csv").write_text("a,b\n1,100\n")
    Path("empty").write_text("")
    Path("b.csv").write_text("b,a\n200,2")
    result = rs("quantiles -f a -q 0,1 --json empty a.csv - b.csv", '{"a":3}\n')
    assert (result.column("value"), result.counts) == ([1, 3], (3, 0, 0, 0))


@pytest.mark.parametrize(
    "text",
    ["path,latency\n/a,1\n", '{"path":"/a","latency":1}\n', "path=/a latency=1\n", '{"path":1,"latency":1}\n' * 999],
)
@pytest.mark.parametrize("options", ["-f latncy", "-f latency,latncy", "-f latency --where latncy=1"])
def test_a_mistyped_field_lists_the_real_ones(rs, text, options):
    result = rs(f"quantiles {options}", text)
    assert (result.code, result.out) == (2, "")
    assert "did you mean 'latency'" in result.err
    assert "path, latency" in result.err


def test_a_field_may_first_come_late(rs):
    assert rs("quantiles -f b --json", '{"a":1}\n' * 999 + '{"b":2}\n').counts == (1, 999, 0, 0)


def test_unreadable_inputs_are_named_before_any_is_read(rs):
    Path("folder").mkdir()
    for name in ("nowhere.log", "folder"):
        result = rs(f"sample - {name}", "1\n")
        assert (result.code, result.out) == (1, "")
        assert name in result.err


def test_strict_names_the_file_and_line(rs):
    Path("in").write_text("1\n\n2\noops\n")
    result = rs("quantiles --strict in")
    assert result.code == 1
    assert "in, line 4: 'oops'" in result.err


def test_a_bad_value_costs_only_its_own_field(rs):
    result = rs("quantiles -f a,b -q 1 --json", "a,b\n1,2\n9,oops\n3,4\n")
    assert (result.column("value"), result.counts) == ([9, 4], (3, 0, 0, 0))
    assert "1 unreadable value" in result.err


def test_a_line_cut_off_by_an_interrupt_is_not_a_record(tmp_path):
    (tmp_path / "in").write_text("100\n" * 1000 + "1")
    settings = ReaderSettings(2, 0, 2048)
    reader, least = Reader([Input(str(tmp_path / "in"))], Request(("1",)), InputOptions(), print, settings), 100
    for batch in reader.batches():
        least = min([least, *(np.min(column) for column in batch.numbers if batch.size)])
        if reader.tally.records == 1000:
            settings.stop.set()
    assert (least, reader.tally.records) == (100, 1000)
