"""Builds the C scanner. It is optional: with no compiler, the Python parsers do all the work."""

from glob import glob

from setuptools import Extension, setup

SCANNER = "robustsketch/reading/scanner"

setup(
    ext_modules=[
        Extension(
            "robustsketch.reading.scanner._native",
            sources=sorted(glob(f"{SCANNER}/*.c")),
            depends=sorted(glob(f"{SCANNER}/*.h")),
            extra_compile_args=["-O3", "-std=gnu11", "-fvisibility=hidden"],
            optional=True,
        )
    ]
)
