"""Hands one target to libFuzzer. The script `run` starts this, once it has built the C to match.

A target has `check(data)`, which raises on a fault; `seeds()`, which gives inputs to start from;
`mutate(data, random, mutate_bytes)`; `LONGEST_INPUT`; and `GUIDES`, the Python modules whose coverage counts.
"""

import os
import pkgutil
import sys
import warnings
from hashlib import sha1
from importlib import import_module
from pathlib import Path
from random import Random

import atheris
from fuzz.corpus import found_by

import robustsketch
from robustsketch.native import kernel_names


def instrument(prefixes):
    """Modules that have been imported already are instrumented in place."""
    names = [each.name for each in pkgutil.walk_packages(robustsketch.__path__, "robustsketch.")]
    for module in [import_module(name) for name in names if name.removeprefix("robustsketch.").startswith(prefixes)]:
        members = [each for each in vars(module).values() if getattr(each, "__module__", None) == module.__name__]
        members += [each for owner in members if isinstance(owner, type) for each in vars(owner).values()]
        for member in members:
            # Class methods, properties and caches each keep their function under another name.
            for wrapped in ("__func__", "fget", "func", "__wrapped__"):
                member = getattr(member, wrapped, member)
            if hasattr(member, "__code__") and member.__code__.co_filename == module.__file__:
                atheris.instrument_func(member)


def main(work, name, *arguments):
    # Programs that are started from here, such as the symbolizer, cannot load the mutator's library.
    os.environ.pop("LD_PRELOAD", None)
    assert kernel_names(), "the instrumented scanner did not load"
    target = import_module(f"fuzz.targets.{name}")
    instrument(target.GUIDES)
    corpus, faults = Path(work, name, "corpus"), Path(work, name, "faults")
    for folder in (corpus, faults):
        folder.mkdir(parents=True, exist_ok=True)
    options = ["-max_total_time=600", "-timeout=25", "-malloc_limit_mb=512", "-print_final_stats=1"]
    options += [f"-max_len={target.LONGEST_INPUT}", f"-artifact_prefix={faults}{os.sep}", *arguments]
    if all(argument.startswith("-") for argument in arguments):
        for data in [*target.seeds(), *(path.read_bytes() for path in found_by(name))]:
            (corpus / sha1(data).hexdigest()).write_bytes(data)
        options.append(str(corpus))

    def mutate(data, longest, seed):
        def mutate_bytes(part):
            return atheris.Mutate(part, len(part) + 64)

        return target.mutate(data, Random(seed), mutate_bytes)[:longest]

    warnings.simplefilter("error")
    atheris.Setup([sys.argv[0], *options], target.check, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
