"""From what Snakemake was given to checked settings."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from snowrecord.archives.packed import MB, read_unpacked
from snowrecord.archives.text import decode
from snowrecord.errors import SnowrecordError
from snowrecord.settings.messages import validated
from snowrecord.settings.run import Settings

DEFAULT_FILE = "config.yaml"


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """YAML would silently keep the last of two equal keys."""
        keys = [str(key.value) for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if keys[position] in keys[:position]:
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value} is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


def read_settings_file(path: Path) -> dict[str, Any]:
    text = decode(read_unpacked(path, MB), path)
    try:
        content = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise SnowrecordError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: "
            f"{getattr(error, 'problem', error)}. "
            "Correct it: indent with spaces, and quote text that holds a colon."
        ) from None
    if not isinstance(content, dict):
        raise SnowrecordError(
            f"{path} holds no settings. Write them as key: value, as `snowrecord init` does."
        )
    return content


def load_settings(
    config: Mapping[str, Any],
    configfiles: Sequence[Path | str],
    root: Path,
    as_module: bool = False,
) -> Settings:
    """A user's file lies over neutral defaults. Only without one is config.yaml read."""
    for path in configfiles:
        if not as_module:
            read_settings_file(Path(path))  # for the faults that Snakemake lets pass
    origin = " and ".join(map(str, configfiles)) or "the settings"
    given = dict(config)
    if not (config if as_module else configfiles):
        own = Path(DEFAULT_FILE)
        path = own if own.exists() and not as_module else root / DEFAULT_FILE
        origin = f"{path} with --config" if config else str(path)
        # Asking for real data must not inherit the demo's region.
        radiometer = given.get("radiometer")
        if not (isinstance(radiometer, Mapping) and {"source", "path"} & set(radiometer)):
            given = _laid_over(read_settings_file(path), given)
    settings = validated(Settings, _without_blanks(given), origin)
    for key, path in _paths(settings):
        if key != "downloads.cache" and not path.exists():
            raise SnowrecordError(
                f"In {origin}: {key} is {path}, which does not exist. A relative path starts from "
                f"{Path.cwd()}."
            )
    return settings


def _laid_over(base: Any, top: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(top, Mapping)):
        return top
    return dict(base) | {key: _laid_over(base.get(key), value) for key, value in top.items()}


def _without_blanks(value: Any) -> Any:
    """A key with nothing after it, as when all below it is commented out, takes its default."""
    if isinstance(value, Mapping):
        return {
            key: _without_blanks(item) for key, item in value.items() if item not in (None, "null")
        }
    return [_without_blanks(item) for item in value] if isinstance(value, list) else value


def _paths(value: Any, key: str = "") -> Iterator[tuple[str, Path]]:
    if isinstance(value, Path):
        yield key, value
    elif isinstance(value, BaseModel):
        for name, item in value:
            yield from _paths(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _paths(item, f"{key}[{number}]")
