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


def from_log(name, options, duckdb_source, polars_source):
    """The time at the end of each line of the access log."""
    polars = f"pl.{polars_source}.select(pl.col('ms').cast(float).quantile([0.5, 0.99])).collect().item()"
    tools = [
        Tool("robustsketch", f"{ASK} {options} access.log"),
        Tool("robustsketch --skim", f"{ASK} --skim {options} access.log"),
        Tool("DuckDB", duckdb(f"select approx_quantile(ms::double, [0.5, 0.99]) from ({duckdb_source})")),
        Tool("Polars", "python -c " + quote(f"import polars as pl; print(*{polars})")),
    ]
    return Workload(name, "access.log", tools)


def top_hosts(name, file, slow_peers=False):
    ask = "robustsketch heavy-hitters -f host --top 5 -o value"
    query = f"select unnest(approx_top_k(#1, 5)) from read_csv('{file}', delim=' ', header=false)"
    pipeline = f"awk '{{print $1}}' {file} | sort | uniq -c | sort -rn | sed 5q"
    tools = [
        Tool("robustsketch", f"{ask} {file}", "keys"),
        Tool("robustsketch --skim", f"{ask} --skim {file}", "keys"),
        Tool("DuckDB", duckdb(query), "keys", slow_peers),
        Tool("awk, sort, uniq", pipeline, "keys", slow_peers),
        Tool("wc -l", f"wc -l {file}", "nothing"),
    ]
    return Workload(name, file, tools)


WHOLE_LINES = "read_csv('access.log', delim='|', quote='', header=false)"
PATTERN = '" ([0-9.]+)$'
# The same matches, written with a Unicode class, which only RE2 can run.
RARE_PATTERN = r'" ([\pN.]+)$'

WORKLOADS = [
    from_file("numbers", "numbers.txt"),
    from_file("csv", "table.csv"),
    from_file("jsonl", "events.jsonl"),
    from_pipe("numbers, piped", "numbers.txt"),
    from_pipe("csv, piped", "table.csv"),
    from_pipe("jsonl, piped", "events.jsonl"),
    from_log(
        "access log",
        "-f -1",
        "select #11 as ms from read_csv('access.log', delim=' ', header=false)",
        "scan_csv('access.log', separator=' ', has_header=False).select(ms=pl.nth(10))",
    ),
    from_log(
        "regex",
        f"--regex {quote(PATTERN)}",
        f"select regexp_extract(#1, '{PATTERN}', 1) as ms from {WHOLE_LINES}",
        f"scan_lines('access.log').select(ms=pl.nth(0).str.extract({PATTERN!r}))",
    ),
    Workload(
        "regex, left to RE2",
        "access.log",
        [Tool("robustsketch --skim", f"{ASK} --skim --regex {quote(RARE_PATTERN)} access.log", slow=True)],
    ),
    top_hosts("top hosts", "access.log"),
    Workload(
        "start-up",
        None,
        [
            Tool("robustsketch bound", "robustsketch bound", "nothing"),
            Tool("import typer", "python -c 'import typer'", "nothing"),
        ],
    ),
    from_file("numbers, 10 times", "numbers-10x.txt", slow_peers=False),
    top_hosts("top hosts, 10 times", "access-10x.log", slow_peers=True),
]
