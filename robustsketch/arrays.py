"""The kinds of array that pass between packages, and a NumPy that is loaded only once it is used.

Loading NumPy takes as long as reading a few hundred megabytes. So every module takes `np` from here, and the way from
bytes to quantiles and heavy hitters uses the standard library's arrays.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from robustsketch.lazy import OnDemand

__all__ = ["ArrayLike", "np"]


if TYPE_CHECKING:
    from array import array

    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[Any]
    Floats = NDArray[np.float64]
    Ints = NDArray[np.int64]
    Bools = NDArray[np.bool_]
    Hashes = NDArray[np.uint64]
    RandomGenerator = np.random.Generator
    Objects = NDArray[np.object_]
    # 64-bit row numbers, slots or positions.
    Places = array[int]
    Reals = array[float]
    # Any numbers that lie side by side in memory.
    Packed = array[Any] | memoryview[Any] | NDArray[Any]
else:
    np = OnDemand(lambda: import_module("numpy"))
    Array = ArrayLike = Floats = Ints = Bools = Hashes = RandomGenerator = Objects = Places = Reals = Packed = Any
