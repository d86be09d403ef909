"""The C scanner, which an install without a compiler lacks."""


def kernel_names() -> tuple[str, ...]:
    """The scanner's kernels that this processor can run, the fastest first."""
    try:
        from robustsketch.reading.scanner import _native
    except ImportError:
        return ()
    return _native.kernel_names()
