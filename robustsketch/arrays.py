"""Names for the kinds of NumPy array that pass between packages."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Objects = NDArray[np.object_]
# What stands for each key of a column; see sampling/keys.py.
Codes = NDArray[np.int32]
# A row for each piece of text, with its start and stop in a block.
Spans = NDArray[np.int32]
