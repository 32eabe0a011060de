"""Whether the years of a product were all made the same way."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import read_provenance

# A rule, and the name of one of its settings or "code".
Ingredient = tuple[str, str]
# These tell one job of a rule from another, and not how it was done.
WILDCARDS = ("year", "node", "cube", "method", "variant", "network", "entry", "resolution")


def differences(paths: Sequence[Path]) -> Iterator[str]:
    """A phrase for each setting, or code, in which these yearly files or their sources differ."""
    years: dict[Ingredient, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for path in paths:
        for ingredient, value in _recipe(path).items():
            years[ingredient][value].append(path.stem)
    for (rule, name), by_value in years.items():
        if len(by_value) > 1:
            groups = (f"{value} in {', '.join(its)}" for value, its in by_value.items())
            yield f"{name} of {rule} is {' but '.join(groups)}"


def _recipe(path: Path) -> dict[Ingredient, str]:
    """Of a file, and of the same year's files that it came from."""
    record = read_provenance(path)
    recipe = {(record["rule"], "code"): record["code"]}
    for name, value in _flattened(record["settings"]):
        if name not in WILDCARDS:
            recipe[record["rule"], name] = json.dumps(value)
    for link in record["inputs"]:
        source = Path(os.path.normpath(path.parent / link["path"]))
        if source.name == path.name:
            with suppress(SnowrecordError):  # work/ may have been deleted
                recipe = _recipe(source) | recipe
    return recipe


def _flattened(settings: dict, prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, "" if name == "settings" else f"{prefix}{name}.")
        else:
            yield prefix + name, value
