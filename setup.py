"""Builds the C scanner and the key table. They are optional: with no compiler, their Python twins do the work."""

from glob import glob

from setuptools import Extension, setup

SCANNER = "robustsketch/reading/scanner"
# Python's own flags come first. Its -g slows the build, and its -fwrapv keeps loops from being vectorised.
FLAGS = ["-O2", "-ftree-vectorize", "-g0", "-fno-wrapv", "-std=gnu11", "-fvisibility=hidden"]

setup(
    ext_modules=[
        Extension(
            "robustsketch.reading.scanner._native",
            sources=sorted(glob(f"{SCANNER}/*.c")),
            depends=sorted(glob(f"{SCANNER}/*.h")),
            extra_compile_args=FLAGS,
            optional=True,
        ),
        Extension(
            "robustsketch.sampling._texts", ["robustsketch/sampling/_texts.c"], extra_compile_args=FLAGS, optional=True
        ),
    ]
)
