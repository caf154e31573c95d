"""Names for the kinds of NumPy array that the code passes around. Docstrings give their shapes."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# One figure, or an array of them: formulas that take this work on both.
Numbers: TypeAlias = float | Floats
