"""When a flag is given twice, the last value counts as usual, and a note tells the user so."""

import argparse
from typing import Any

from thinfaust.cli._terminal import print_notes


class LastCounts(argparse.Action):
    """Replaces argparse's `store` action, and prints a note when it drops an earlier value."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        flag: str | None = None,
    ) -> None:
        earlier = getattr(namespace, self.dest)
        if getattr(self, "_was_given", False) and earlier != values:
            _note(flag, earlier, values)
        self._was_given = True
        setattr(namespace, self.dest, values)


class LastForEachKey(argparse.Action):
    """Collects KEY=VALUE pairs, and prints a note when a key comes again with another value."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        pair: Any,
        flag: str | None = None,
    ) -> None:
        pairs = getattr(namespace, self.dest) or []
        for earlier in pairs:
            if earlier[0] == pair[0] and earlier != pair:
                _note(flag, "=".join(earlier), "=".join(pair))
        setattr(namespace, self.dest, [*pairs, pair])


def _note(flag: str | None, earlier: object, later: object) -> None:
    print_notes([f"{flag} is repeated, so {earlier} is dropped and {later} counts."])
