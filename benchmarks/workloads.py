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
    input: str | None
    tools: list[Tool]


def duckdb(query):
    return f"duckdb -list -noheader -c {quote(query)}"


def from_file(name, file, slow_peers=True):
    kind = file.rpartition(".")[2]
    polars = f"pl.{POLARS_SOURCE[kind].format(file)}.select(pl.col('ms').quantile([0.5, 0.99])).collect().item()"
    duckdb_query = f"select approx_quantile(ms, [0.5, 0.99]) from {DUCKDB_SOURCE[kind].format(file)}"
    tools = [
        Tool("robustsketch", f"{ASK} {FIELD[kind]} {file}"),
        Tool("robustsketch --skim", f"{ASK} {FIELD[kind]} --skim {file}"),
        Tool("DuckDB", duckdb(duckdb_query), slow=not slow_peers),
        Tool("Polars", "python -c " + quote(f"import polars as pl; print(*{polars})"), slow=not slow_peers),
        Tool("wc -l", f"wc -l {file}", "nothing"),
    ]
    if slow_peers:
        flag, field = MILLER[kind]
        tools.append(Tool("Miller", f"mlr {flag} --onidx stats1 -a p50,p99 -f {field} {file}", slow=True))
        if kind in DATAMASH:
            tools.append(Tool("datamash", DATAMASH[kind].format(file), slow=True))
    return Workload(name, file, tools)


def from_pipe(name, file):
    ask = f"cat {file} | {ASK} {FIELD[file.rpartition('.')[2]]}"
    count = Tool("cat, wc -l", f"cat {file} | wc -l", "nothing")
    return Workload(name, file, [Tool("robustsketch", ask), Tool("robustsketch --skim", f"{ask} --skim"), count])


HITTERS = "robustsketch heavy-hitters -f host --top 5 -o value"
HOSTS = "read_csv('access.log', delim=' ', header=false)"
PATTERN = r"""--regex '" ([0-9.]+)$' access.log"""

WORKLOADS = [
    from_file("numbers", "numbers.txt"),
    from_file("csv", "table.csv"),
    from_file("jsonl", "events.jsonl"),
    from_pipe("numbers, piped", "numbers.txt"),
    from_pipe("csv, piped", "table.csv"),
    from_pipe("jsonl, piped", "events.jsonl"),
    Workload(
        "top hosts",
        "access.log",
        [
            Tool("robustsketch", f"{HITTERS} access.log", "keys"),
            Tool("robustsketch --skim", f"{HITTERS} --skim access.log", "keys"),
            Tool("DuckDB", duckdb(f"select unnest(approx_top_k(#1, 5)) from {HOSTS}"), "keys"),
            Tool("awk, sort, uniq", "awk '{print $1}' access.log | sort | uniq -c | sort -rn | sed 5q", "keys"),
        ],
    ),
    Workload(
        "regex",
        "access.log",
        [
            Tool("robustsketch", f"{ASK} {PATTERN}", slow=True),
            Tool("robustsketch --skim", f"{ASK} --skim {PATTERN}", slow=True),
        ],
    ),
    Workload(
        "start-up",
        None,
        [
            Tool("robustsketch bound", "robustsketch bound", "nothing"),
            Tool("import typer", "python -c 'import typer'", "nothing"),
        ],
    ),
    from_file("numbers, 10 times", "numbers-10x.txt", slow_peers=False),
]
