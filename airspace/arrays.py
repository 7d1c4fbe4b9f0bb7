"""Array types, and records that are a table of equally long columns."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Vectors = NDArray[np.complex128]
"""Vectors in a plane, as x + iy."""


@dataclass(frozen=True)
class Table:
    """Each array has one entry for each row. Other fields hold for all the rows."""

    def take(self, rows: Any) -> Self:
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        return replace(self, **{n: v[rows] for n, v in values if isinstance(v, np.ndarray)})

    def __getitem__(self, rows: Any) -> Self:
        return self.take(rows)


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))
