"""The types of NumPy arrays, for annotations."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Integers = NDArray[np.int64]
"""What compiled code takes, whose types may not vary with the platform."""
