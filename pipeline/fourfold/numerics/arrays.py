"""Array types shared by every stage."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

# glibc hands the room of every large temporary back to the system, and faults it in again, until it
# has seen a larger block freed. This one is never touched.
np.empty(2**24, dtype=np.uint8)
