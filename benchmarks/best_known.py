"""Searches the 69 problems at length, and adds what it finds to the shipped best-known file.

    python benchmarks/best_known.py [--seed S] [--comparison DIR] [PROBLEM ...]

A stored selection is only ever replaced by a better one.
"""

import argparse

import joblib

import thinfaust as tf
from thinfaust._arrays import Bools, from_hex, to_hex
from thinfaust._files import read_json, write_json
from thinfaust.tuning import Comparison
from thinfaust.tuning._baselines import BEST_KNOWN_FILE
from thinfaust.tuning._identity import fingerprint

LONG_SEARCH = tf.RecordToRecord(
    moves_per_tree=60,
    exchange_share=0.4,
    with_replacement=False,
    reheat=0.001,
    patience_per_tree=0.5,
)


def improved(
    problem: tf.ThinningProblem, stored: dict | None, found: list[Bools], seed: int
) -> dict:
    if stored:
        conventional = from_hex(stored["conventional_cut"], problem.n_trees)
        found = [*found, from_hex(stored["cut"], problem.n_trees)]
    else:
        conventional = tf.optimize(problem, "conventional").cut
    found = [*found, tf.optimize(problem, "auto", seed=seed).cut]
    best = max(found, key=problem.lev)
    # The small plots have the rougher landscapes, and are cheaper to search.
    for attempt, start in enumerate(
        [best] if problem.n_trees > 300 else [best, conventional, best]
    ):
        found.append(tf.optimize(problem, LONG_SEARCH, seed=3 * seed + attempt, start=start).cut)
    best = tf.optimize(problem, "hero-sequential", start=max(found, key=problem.lev)).cut
    return {
        "problem": problem.name,
        "fingerprint": fingerprint(problem),
        "lev": round(problem.lev(best), 2),
        "cut": to_hex(best),
        "conventional_cut": to_hex(conventional),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--comparison", help="also take the selections of this comparison")
    parser.add_argument("problems", nargs="*", help="such as nelder/30/75 (default: all)")
    arguments = parser.parse_args()

    problems = {problem.name: problem for problem in tf.paper_problems()}
    known = (
        read_json(BEST_KNOWN_FILE, "best-known", 1)["problems"] if BEST_KNOWN_FILE.exists() else []
    )
    stored = {entry["problem"]: entry for entry in known}
    found: dict[str, list[Bools]] = {name: [] for name in problems}
    for record in Comparison(arguments.comparison).records() if arguments.comparison else ():
        found[record["problem"]].append(
            from_hex(record["cut"], problems[record["problem"]].n_trees)
        )

    entries = joblib.Parallel(n_jobs=-1)(
        joblib.delayed(improved)(problem, stored.get(name), found[name], arguments.seed)
        for name, problem in problems.items()
        if name in (arguments.problems or problems)
    )
    stored |= {entry["problem"]: entry for entry in entries}
    about = "Selections on the synthetic plots, as hexadecimal bits with the first tree highest."
    write_json(
        BEST_KNOWN_FILE, "best-known", 1, {"about": about, "problems": list(stored.values())}
    )


if __name__ == "__main__":
    main()
