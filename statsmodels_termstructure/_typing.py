"""Type aliases shared by every layer."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike, NDArray

# Real, or complex while a derivative is being taken by complex step.
Array = NDArray[Any]
Values = Mapping[str, Array]
Index: TypeAlias = pd.Index
#: Data as a user gives them, by date.
Table: TypeAlias = "pd.DataFrame | pd.Series[Any] | Mapping[str, ArrayLike] | ArrayLike"
