"""Builds the C scanner and the sampler's loops. With no compiler, their Python twins do the work."""

from contextlib import suppress
from glob import glob
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

SCANNER, LOOPS = "robustsketch/native/scanner", "robustsketch/native/loops"
# Python's own flags come first. Its -g slows the build, and its -fwrapv keeps loops from being vectorised.
FLAGS = ["-O2", "-ftree-vectorize", "-g0", "-fno-wrapv", "-std=gnu11", "-fvisibility=hidden"]
# A fused multiply-add would round otherwise than the Python twins do.
FLAGS += ["-ffp-contract=off"]
# Skylake and its kin run a loop much more slowly if a jump in it lies across a 32-byte boundary.
ALIGN_JUMPS = "-Wa,-mbranches-within-32B-boundaries"


class Build(build_ext):
    def build_extensions(self) -> None:
        with TemporaryDirectory() as folder, suppress(CCompilerError):
            trial = Path(folder, "trial.c")
            trial.write_text("int trial;\n")
            self.compiler.compile([str(trial)], folder, extra_postargs=[ALIGN_JUMPS])
            for extension in self.extensions:
                extension.extra_compile_args = [*FLAGS, ALIGN_JUMPS]
        super().build_extensions()


setup(
    cmdclass={"build_ext": Build},
    ext_modules=[
        Extension(
            "robustsketch.native._scanner",
            sources=sorted(glob(f"{SCANNER}/*.c")),
            depends=sorted(glob(f"{SCANNER}/**/*.h", recursive=True)),
            include_dirs=[SCANNER],
            extra_compile_args=FLAGS,
            optional=True,
        ),
        *(
            Extension(
                f"robustsketch.native._{source.stem}",
                sources=[source.as_posix()],
                depends=sorted(glob(f"{LOOPS}/*.h")),
                extra_compile_args=FLAGS,
                libraries=["m"],
                optional=True,
            )
            for source in sorted(Path(LOOPS).glob("*.c"))
        ),
    ],
)
