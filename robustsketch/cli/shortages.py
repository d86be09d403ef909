"""Telling an error that comes of the machine, such as a memory limit or a missing module, from a bug."""

import errno

from robustsketch.summaries.memory import address_space_limit

_ADVICE = "ask for a larger --epsilon, --bound sharp or a smaller --size"
# How the dynamic loader and the interpreter say that they got no memory.
_NO_MEMORY = ("failed to map segment", "cannot map zero-fill", "cannot allocate", "can't allocate", "out of memory")


def _causes(error: BaseException | None) -> list[BaseException]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return chain


def _is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, ImportError | RuntimeError):
        return any(words in str(error).lower() for words in _NO_MEMORY)
    return isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)


def explain(error: Exception) -> str | None:
    """None if nothing suggests that the machine is at fault."""
    causes, limit = _causes(error), address_space_limit()
    under = "" if limit is None else f" under the limit of {limit >> 10:,} kB (ulimit -v or -d); raise it, or"
    if any(map(_is_lack_of_memory, causes)):
        return f"out of memory{under or ';'} {_ADVICE}"
    if isinstance(error, RuntimeError) and "start new thread" in str(error):
        return "cannot start a thread; raise the limit on memory or processes (ulimit -v or -u), or try --threads 1"
    reason = " ".join(str(causes[-1]).split())
    if limit is not None and not isinstance(error, ModuleNotFoundError):
        # Extension modules that run out of memory as they load fail in any number of ways.
        return f"{type(causes[-1]).__name__}: {reason}; memory may have run out{under} {_ADVICE}"
    if isinstance(error, ImportError):
        return f"this Python cannot load a module that the command needs: {reason}; install it, or use another Python"
    return None
