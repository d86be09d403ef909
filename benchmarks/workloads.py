"""What is timed: each workload's commands, each of which prints its answers and nothing else."""

from dataclasses import dataclass
from shlex import quote

ASK = "robustsketch quantiles -q p50,p99 -o value"
FIELD = {"txt": "", "csv": "-f ms", "jsonl": "-f ms"}
DUCKDB_SOURCE = {
    "txt": "read_csv('{}', header=false, auto_detect=false, columns={{ms: 'DOUBLE'}})",
    "csv": "read_csv('{}')",
    "jsonl": "read_ndjson('{}', columns={{ms: 'DOUBLE'}})",
}
POLARS_SOURCE = {
    "txt": "scan_csv('{}', has_header=False, schema={{'ms': pl.Float64}}, quote_char=None)",
    "csv": "scan_csv('{}')",
    "jsonl": "scan_ndjson('{}', schema={{'ms': pl.Float64}})",
}
DATAMASH = {"txt": "datamash perc:50 1 perc:99 1 < {}", "csv": "datamash -t, --header-in perc:50 ms perc:99 ms < {}"}
MILLER = {"txt": ("--inidx", "1"), "csv": ("--icsv", "ms"), "jsonl": ("--ijsonl", "ms")}


@dataclass(frozen=True)
class Tool:
    """`answers` is "quantiles" (p50 and p99), "keys" (the commonest hosts, in order) or "nothing"."""

    name: str
    command: str
    answers: str = "quantiles"
    slow: bool = False


@dataclass(frozen=True)
class Workload:
    """Each tool's time is given as a ratio to the first tool's."""

    name: str
    input: str
    tools: list[Tool]


def duckdb(query):
    return f"duckdb -list -noheader -c {quote(query)}"


def from_file(name, file, slow_peers=True):
    kind = file.rpartition(".")[2]
    polars = f"pl.{POLARS_SOURCE[kind].format(file)}.select(pl.col('ms').quantile([0.5, 0.99])).collect().item()"
    tools = [
        Tool("robustsketch", f"{ASK} {FIELD[kind]} {file}"),
        Tool("DuckDB", duckdb(f"select approx_quantile(ms, [0.5, 0.99]) from {DUCKDB_SOURCE[kind].format(file)}")),
        Tool("Polars", "python -c " + quote(f"import polars as pl; print(*{polars})")),
        Tool("wc -l", f"wc -l {file}", "nothing"),
    ]
    if slow_peers:
        flag, field = MILLER[kind]
        tools.append(Tool("Miller", f"mlr {flag} --onidx stats1 -a p50,p99 -f {field} {file}", slow=True))
        if kind in DATAMASH:
            tools.append(Tool("datamash", DATAMASH[kind].format(file), slow=True))
    return Workload(name, file, tools)


WORKLOADS = [
    from_file("numbers", "numbers.txt"),
    from_file("csv", "table.csv"),
    from_file("jsonl", "events.jsonl"),
]
