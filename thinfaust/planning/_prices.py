"""Prices and costs from a TOML file."""

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thinfaust._errors import InputError, unknown_name
from thinfaust.io import guess_encoding, read_bytes
from thinfaust.valuation import Economics

_FORMAT_VERSION = 1


def read_economics(path: str | os.PathLike[str]) -> Economics:
    """Read lines such as `discount_rate = 0.05`. What the file leaves out keeps its default."""
    content = read_bytes(Path(path))
    try:
        values = tomllib.loads("\n".join(content.decode(guess_encoding(content)).splitlines()))
    except ValueError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write lines like discount_rate = 0.05."
        ) from None
    if isinstance(values.get("economics"), dict):
        values |= values.pop("economics")
    if values.pop("format_version", _FORMAT_VERSION) != _FORMAT_VERSION:
        raise InputError(
            f"{path} has a format_version other than {_FORMAT_VERSION}. Upgrade thinfaust."
        )
    if not values:
        raise InputError(f"{path} sets nothing. Write lines like discount_rate = 0.05.")
    return economics_from(values, path)


def economics_from(values: Mapping[str, Any], source: object) -> Economics:
    known = [field.name for field in dataclasses.fields(Economics)]
    try:
        for name in values:
            if name not in known:
                raise unknown_name("price or cost", name, known)
        return Economics(**values)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
