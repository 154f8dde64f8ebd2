"""The array types of the fast path. A table has a row for each visit and a column for each run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int32]
Indexes = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

NOBODY = -1
"""In place of a visit. Every array by visit ends in one entry more, which this index reads."""
LONG_AGO = -(2**30)
"""When NOBODY arrived and left."""
