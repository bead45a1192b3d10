"""The types of arrays and tensors, for annotations. Importing them loads no torch."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Flags", "Generator", "Indices", "Tensor"]

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

if TYPE_CHECKING:
    from torch import Generator, Tensor
else:
    Generator = Tensor = Any
