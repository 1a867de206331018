"""Finds an allowed selection, or else the rules that clash."""

from collections.abc import Sequence

import numpy as np

from thinfaust._arrays import Bools, Floats, Selection, selection_type
from thinfaust._errors import InputError, OutOfReachError, listing
from thinfaust._kernel import Block, Ledger, Matrix, mending
from thinfaust.rules._base import Rule
from thinfaust.stand import Stand

_STEPS_PER_TREE = 10
_MOST_STEPS = 2_000_000  # beyond what the broken rows alone need
_STEPS_A_SLICE = 200_000  # Ctrl-C is seen between slices
_RELUCTANCE = 20.0  # a protected tree changes once a row has resisted about this many times


def repaired(
    matrix: Matrix, cut: Selection, seed: int, protected: Bools | None, effort: int
) -> tuple[Selection, bool]:
    """The selection that a local search ends on, and whether that is allowed."""
    ledger = Ledger(matrix, cut, seed)
    if ledger.n_broken:
        reluctance = np.zeros(len(cut))
        if protected is not None:
            reluctance[protected] = _RELUCTANCE
        _repair(ledger, matrix, reluctance, effort)
    return ledger.cut, not ledger.n_broken


def _repair(ledger: Ledger, matrix: Matrix, reluctance: Floats, effort: int) -> Floats:
    """Returns how hard each row was to mend."""
    urgency = np.ones(matrix.n_rows)
    steps = 2 * matrix.n_trees + min(effort * (_STEPS_PER_TREE * matrix.n_trees + 500), _MOST_STEPS)
    while ledger.n_broken and steps > 0:
        mending.repair(ledger, urgency, reluctance, min(steps, _STEPS_A_SLICE))
        steps -= _STEPS_A_SLICE
    return urgency


def clash_error(
    rules: Sequence[Rule], blocks_by_rule: Sequence[list[Block]], stand: Stand, digits: int
) -> InputError:
    """Names the fewest rules that still cannot be met together, and where they are hardest."""
    nothing = np.zeros(stand.n_trees, selection_type(digits - 1))

    def hardest_trees(chosen: list[int]) -> list[str] | None:
        blocks = [block for k in chosen for block in blocks_by_rule[k]]
        matrix = Matrix(blocks, nothing.astype(np.bool_), digits)
        ledger = Ledger(matrix, nothing, 0)
        urgency = _repair(ledger, matrix, np.zeros(stand.n_trees), effort=5)
        if not ledger.n_broken:
            return None
        # Short rows point to trees. One that spans the stand does not.
        hardest = np.argsort(-urgency / np.diff(matrix.rows.start).clip(min=1), kind="stable")[:3]
        rows = (
            row for hard in hardest[urgency[hardest] > 1] for row in matrix.entries(hard)[0][:4]
        )
        return [stand.tree_ids[row] for row in dict.fromkeys(rows)]

    clashing = list(range(len(rules)))
    trees = hardest_trees(clashing)
    for candidate in range(len(rules)) if trees is not None else ():
        fewer = [k for k in clashing if k != candidate]
        if (still := hardest_trees(fewer)) is not None:
            clashing, trees = fewer, still

    where = f" They are hardest to meet at the trees {listing(trees, 6)}." if trees else ""
    at_some_ages = trees is None or any(rules[k]._depends_on_age for k in clashing)
    return (OutOfReachError if at_some_ages else InputError)(
        f"No selection was found that meets all of these: "
        f"{'; '.join(rules[k]._in_errors() for k in clashing)}.{where} Loosen or drop one of them."
    )
