"""One declaration of a function block, and how IEC 61131-3 spells values and comments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

DataType = Literal["BOOL", "INT", "DINT", "REAL", "LREAL"]
"""The elementary types that the block uses."""

_HARMLESS = frozenset(" _-.,:;+#%&=<>'/()[]!~@")


@dataclass(frozen=True)
class Variable:
    """A scalar, an array, or a table with a row for each member. Arrays count from 0."""

    name: str
    type: DataType
    meaning: str
    initial: ArrayLike = 0
    """One value for all members, one for each, or a row for each."""
    members: Sequence[str] | None = None
    """What each element or row stands for. None for a scalar."""
    unit: str = ""
    tag: str = ""
    """The last part of the name of the twin's tag that holds the same."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each dimension. An array cannot be empty, so it may have a spare."""
        if self.members is None:
            return ()
        return max(len(self.members), 1), *np.shape(self.initial)[1:]

    @property
    def comment(self) -> str:
        """Its meaning, with its unit."""
        return f"{self.meaning} [{self.unit}]" if self.unit else self.meaning

    def literals(self) -> list[str]:
        """Its initial values, row by row. An array that is given none starts as zeros."""
        given = np.size(self.initial) if np.ndim(self.initial) else self.initial
        if self.shape and not given:
            return []
        values = np.broadcast_to(self.initial, self.shape).ravel().tolist()
        return [literal(value, self.type) for value in values]


def literal(value: float, data_type: DataType) -> str:
    """Spell a value. A real has a point and no exponent, and drops the noise of unit conversion."""
    if data_type == "BOOL":
        return "TRUE" if value else "FALSE"
    if data_type in ("INT", "DINT"):
        return str(int(value))
    return np.format_float_positional(round(float(value), 12) + 0.0, trim="0")


def harmless(text: str) -> str:
    """Return text that cannot end a comment, begin a pragma or break a line or an XML file."""
    return "".join(c if c.isalnum() or c in _HARMLESS else "?" for c in " ".join(text.split()))
