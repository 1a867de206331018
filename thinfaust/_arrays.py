"""Array types, and the check that turns a user's selection into booleans."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thinfaust._errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only, and return it."""
    array.flags.writeable = False
    return array


def to_hex(cut: Bools) -> str:
    """A selection as text, with the first tree in the highest bit."""
    # Without the prefix, pandas reads a column that happens to have no letters as numbers.
    return "0x" + np.packbits(cut).tobytes().hex()


def from_hex(text: str, n_trees: int) -> Bools:
    packed = np.frombuffer(bytes.fromhex(text.removeprefix("0x")), np.uint8)
    return np.unpackbits(packed, count=n_trees).astype(np.bool_)


def row_sums(chosen: Bools, amounts: Floats) -> Floats:
    """Each row's sum of the chosen amounts. Unlike `@`, it starts no threads and copies nothing."""
    sums: Floats = np.einsum("...j,j->...", chosen, amounts)
    return sums


def as_selections(name: str, values: ArrayLike, n_trees: int) -> Bools:
    """Contiguous booleans of shape (n_trees,) or (M, n_trees), from booleans or 0s and 1s."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length; each needs {n_trees}.") from None
    if array.ndim not in (1, 2) or array.shape[-1] != n_trees:
        raise InputError(
            f"{name} has shape {array.shape}, but needs one value for each of the {n_trees} trees."
        )
    if array.dtype != np.bool_:
        if array.dtype.kind not in "iufO":
            raise InputError(f"{name} must hold 0 and 1 or True and False, not {array.dtype}.")
        wrong = (array != 0) & (array != 1)
        if wrong.any():
            place = np.argwhere(wrong)[0].tolist()
            raise InputError(
                f"{name}{place} is {array[tuple(place)]}; use 1 or True, and 0 or False."
            )
    return np.ascontiguousarray(array, dtype=np.bool_)


def as_selection(name: str, values: ArrayLike, n_trees: int) -> Bools:
    """Like `as_selections`, for exactly one selection."""
    selection = as_selections(name, values, n_trees)
    if selection.ndim != 1:
        raise InputError(f"{name} must be one selection of shape ({n_trees},), not a batch.")
    return selection
