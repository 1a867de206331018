"""The script of FVS's process: it answers requests until its parent closes the pipe, or dies."""

import os
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np


def projection(variant: str, keywords: str, trees: str, n_trees: int, steps: int) -> object:
    from pyfvs import fvs

    Path("stand.key").write_text(keywords)
    Path("stand.tre").write_text(trees)
    simulator = fvs.FVS(variant, cleanup=False)
    simulator.init_projection(str(Path("stand.key").resolve()))
    states = np.zeros((steps + 1, 3, n_trees))
    for step, state in enumerate(states):
        if step:
            simulator.grow(1)
        arrays, count = simulator.globals, int(simulator.globals.itrn)
        # FVS moves its records about, so only their ids say which they are.
        rows = arrays.idtree[:count] - 1
        state[:, rows] = arrays.dbh[:count], arrays.ht[:count], arrays.prob[:count]
    simulator.end_projection()
    return states if states[0, 2].any() else "it read no trees"


def main() -> None:
    folder, answers = Path.cwd(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what FVS prints must not reach the pipe
    try:
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                answer = projection(*request)
            except Exception as error:
                answer = f"{type(error).__name__}: {error}"
            pickle.dump(answer, answers)
            answers.flush()
    except (EOFError, OSError):  # the parent has gone, and could not tidy up
        os.chdir(folder.parent)
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
