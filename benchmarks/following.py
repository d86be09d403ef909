"""How a run with --state scales with the number of files: python benchmarks/following.py [FILES]

It prints the processor time of a run on FILES files and on five times as many, each the least of three.
"""

import gzip
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path


def text(number: int, rows: int = 20) -> bytes:
    return ("path,ms\n" + "".join(f"/{number}/{row},{row}\n" for row in range(rows))).encode()


def many_logs(folder: Path, count: int, rotated: bool) -> list[str]:
    names = [f"service{number}.log" for number in range(count)]
    for number, name in enumerate(names):
        if rotated:
            (folder / f"{name}.1.gz").write_bytes(gzip.compress(text(number, 25)))
        (folder / name).write_bytes(text(number + count * rotated))
    return names


def many_copies(folder: Path, count: int, rotated: bool) -> list[str]:
    """Each copy is compressed between the runs, so only its content says which it is."""
    for number in range(count):
        path = folder / f"app.log.{number + 1}"
        if rotated:
            path.unlink()
            (folder / f"app.log.{number + 2}.gz").write_bytes(gzip.compress(text(number)))
        else:
            path.write_bytes(text(number))
    (folder / "app.log").write_bytes(text(count + rotated))
    if rotated:
        (folder / "app.log.1").write_bytes(text(count, 25))
    return sorted(path.name for path in folder.glob("app.log*"))


def seconds(folder: Path, names: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "robustsketch", "quantiles", "-f", "ms", "--state", "state", *names]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def runs(make: Callable[[Path, int, bool], list[str]], count: int) -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as path:
        names = make(folder := Path(path), count, False)
        return seconds(folder, names), seconds(folder, names), seconds(folder, make(folder, count, True))


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    for make in (many_logs, many_copies):
        few, many = (map(min, *(runs(make, files) for _ in range(3))) for files in (count, 5 * count))
        for run, short, long in zip(("first run", "nothing new", "all rotated"), few, many, strict=True):
            print(f"{make.__name__:<12} {run:<12} {short:6.2f} s {long:6.2f} s {long / short:4.1f} times", flush=True)


if __name__ == "__main__":
    main()
