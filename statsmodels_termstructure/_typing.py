"""Type aliases shared by every layer."""

import datetime
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

# Real, or complex while a derivative is being taken by complex step.
Array = NDArray[Any]
Values = Mapping[str, Array]
Index: TypeAlias = pd.Index
#: Data as a user gives them, by date.
Table: TypeAlias = "pd.DataFrame | pd.Series[Any] | Mapping[str, ArrayLike] | ArrayLike"
#: A date, a span such as ``"1990"``, or a position.
Date: TypeAlias = str | int | datetime.date | pd.Period | np.datetime64
#: A seed, or a source of random numbers.
Seed: TypeAlias = int | np.random.Generator | None
#: A DataFrame of dates by series, or a Series if one was named alone.
ByDate: TypeAlias = Any
