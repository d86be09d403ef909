"""The entry point. It imports nothing until the process is set up, since start-up time counts."""

import gc
import os
import sys


def main() -> None:
    # A pool of BLAS threads takes longer to start than most runs would gain from it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and a worker should not wait long for the GIL between two blocks.
    gc.set_threshold(100_000)
    sys.setswitchinterval(0.00005)
    try:
        from robustsketch.cli.main import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = 130
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (OSError, AttributeError):
            continue
    # All is written. Freeing a large sample object by object would only keep the user waiting.
    os._exit(code)


if __name__ == "__main__":
    main()
