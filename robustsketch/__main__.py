"""The entry point. It imports nothing until the process is set up, since start-up time counts."""

import gc
import os
import sys


def _silence_libraries() -> None:
    """Dask logs a traceback when it loses its scheduler, and hashlib when memory is short. The run says it better."""
    from robustsketch.summaries.memory import address_space_limit

    if address_space_limit() is not None or any(word.startswith("--scheduler") for word in sys.argv):
        import logging

        logging.disable()


def main() -> None:
    # A pool of BLAS threads takes longer to start than most runs would gain from it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and a worker should not wait long for the GIL between two blocks.
    gc.set_threshold(100_000)
    sys.setswitchinterval(0.00005)
    try:
        _silence_libraries()
        from robustsketch.cli.main import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = 130
    except (MemoryError, ImportError, OSError, SystemError) as error:
        # Too little memory to load the program, or to word a better message.
        reason = "out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
        os.write(2, os.fsencode(f"robustsketch: error: cannot run: {reason}; check ulimit -v and the installation\n"))
        code = 1
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (OSError, AttributeError):
            continue
    # All is written. Freeing a large sample object by object would only keep the user waiting.
    os._exit(code)


if __name__ == "__main__":
    main()
