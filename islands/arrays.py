"""Names for the array types that cross the layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Rows = tuple[Floats, Floats, Floats]
"""x, f and violation of some points."""

# What a checkpoint can hold: arrays, numbers, text, None, and lists and string-keyed dicts of these.
State = dict[str, Any]


def all_true(mask: Mask) -> bool:
    """`mask.all()`, in a tenth of its time for a small array."""
    return 0 not in mask.tobytes()
