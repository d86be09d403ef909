"""Times robustsketch beside its peers, checks every answer, and prints Markdown tables.

This process imports nothing large, because a child's peak memory starts from its parent's.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import peers
from workloads import WORKLOADS

HERE = Path(__file__).resolve().parent
LEVELS = (0.5, 0.99)
LARGEST_RANK_ERROR = 0.01


def measure(command, folder, environment):
    """Seconds for the whole process, the largest resident set among its processes in MB, and its output."""
    started = time.perf_counter()
    with subprocess.Popen(command, shell=True, cwd=folder, env=environment, stdout=subprocess.PIPE) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6, output


def rank_error(output, path):
    """How far, in rank, the printed p50 and p99 are from the exact ones."""
    values = [float(text) for text in re.findall(r"\d+\.?\d*", output)]
    records = json.loads(Path(f"{path}.json").read_text())["records"]
    errors = []
    with open(f"{path}.ranks", "rb") as ranks:
        for level, value in zip(LEVELS, values, strict=True):
            ranks.seek(8 * round(value * 1000))
            below, through = (int.from_bytes(ranks.read(8), sys.byteorder) / records for _ in range(2))
            errors.append(max(below - level, level - through, 0))
    return max(errors)


def verdict(tool, outputs, path):
    if tool.answers == "nothing":
        return ""
    if tool.answers == "keys":
        commonest = list(json.loads(Path(f"{path}.json").read_text())["hosts"])[:5]
        found = min(len(set(commonest) & set(output.split())) for output in outputs)
        if found < 5 and tool.name.startswith("robustsketch"):
            sys.exit(f"{tool.name} lists the wrong hosts: {tool.command}")
        return f"{found} of the top 5"
    error = max(rank_error(output, path) for output in outputs)
    if error > LARGEST_RANK_ERROR:
        sys.exit(f"{tool.name} is wrong by {error} in rank: {tool.command}")
    return f"{error:.1e}" if error else "0"


def run(workload, options, environment):
    tools = [tool for tool in workload.tools if not (tool.slow and options.quick)]
    if not tools:
        return
    results = {tool: [] for tool in tools}
    # The tools take turns, so that a slow spell of the machine falls on all of them.
    for round_number in range(options.rounds):
        for tool in tools:
            if round_number < options.slow_rounds or not tool.slow:
                if workload.input:  # a peer that took much memory may have pushed it out of the cache
                    measure(f"cat {workload.input} > /dev/null", options.folder, environment)
                results[tool].append(measure(tool.command, options.folder, environment))
    ours = statistics.median(seconds for seconds, _, _ in results[tools[0]])
    for tool, runs in results.items():
        seconds, megabytes, outputs = zip(*runs, strict=True)
        median = statistics.median(seconds)
        cells = [workload.name, tool.name, f"{median:.2f}", f"{median / ours:.2f}", f"{max(megabytes):,.0f}"]
        print(
            "|", " | ".join([*cells, verdict(tool, outputs, options.folder / (workload.input or ""))]), "|", flush=True
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, default=HERE / "work", help="where inputs and peers are kept")
    parser.add_argument("--only", default="", help="a pattern for the workloads to run")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--slow-rounds", type=int, default=1, help="rounds for commands that take a minute or so")
    parser.add_argument("--quick", action="store_true", help="leave those out")
    parser.add_argument("--scale", default="1", help="multiplies the number of records")
    options = parser.parse_args()
    options.folder = options.folder.resolve()
    options.folder.mkdir(parents=True, exist_ok=True)

    environment = peers.install(options.folder)
    workloads = [workload for workload in WORKLOADS if re.search(options.only, workload.name)]
    inputs = sorted({workload.input for workload in workloads if workload.input})
    subprocess.run(["python", HERE / "inputs.py", options.folder, options.scale, *inputs], env=environment, check=True)
    print("; ".join(peers.versions(environment)), f"on {os.cpu_count()} cores\n")
    print("| workload | tool | seconds | time ÷ first | peak MB | rank error |\n|", "--- | " * 2 + "---: | " * 4)
    for workload in workloads:
        run(workload, options, environment)


if __name__ == "__main__":
    main()
