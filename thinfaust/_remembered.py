"""Spares a search the simulation of selections that it has seen before."""

from collections.abc import Callable
from typing import Any

import numpy as np

from thinfaust._arrays import Floats, Selection

_MOST_BYTES = 8_000_000
_BYTES_OF_AN_ENTRY = 200  # besides its selection


class Remembered:
    """A function from a batch of selections to a row for each, which recalls recent ones.

    Threads may share it, and a pickle leaves the memory behind.
    """

    def __init__(self, function: Callable[[Selection], Floats]) -> None:
        self._function = function
        self._rows: dict[bytes, Any] = {}

    def __call__(self, cuts: Selection) -> Floats:
        room = _MOST_BYTES // (cuts.shape[1] + _BYTES_OF_AN_ENTRY)
        if not 0 < len(cuts) < room // 2:
            return self._function(cuts)
        if len(self._rows) > room:
            self._rows = {}
        rows, width = self._rows, cuts.shape[1]
        keys = np.ascontiguousarray(cuts).view(f"V{width}")[:, 0].tolist()  # each as bytes
        if new := [key for key in dict.fromkeys(keys) if key not in rows]:
            found = self._function(np.frombuffer(b"".join(new), cuts.dtype).reshape(-1, width))
            rows.update(zip(new, found.tolist(), strict=True))
            if len(new) == len(keys):
                return found
        return np.array([rows[key] for key in keys])

    def __reduce__(self) -> tuple[Any, ...]:
        return Remembered, (self._function,)
