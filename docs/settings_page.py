"""Prints docs/settings.md from the settings models: `make docs`."""

import ast
import inspect
import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from snowrecord.settings.run import Settings
from snowrecord.settings.section import section_in

INTRODUCTION = """# Settings

<!-- Made by `make docs` from the models in workflow_scripts/snowrecord/settings/. -->

```sh
snowrecord run --cores 4 --configfile mine.yaml
snowrecord run --cores 4 --configfile mine.yaml --config 'years=[1990, 1995]'
```

A file lies over the defaults below and inherits nothing from the demo. Without `--configfile`,
`config.yaml` is read: the working folder's, or else the demo's. Unknown keys are refused. A single
value stands for a list of one. Paths may hold `~` and spaces; relative ones start from the working
folder, which `--directory` changes. Where a section shares keys with an earlier one, its own
defaults stand in brackets.

† marks a value that has not been checked against the publication it comes from.
"""


def descriptions(model: type[BaseModel]) -> dict[str, str]:
    """The docstring under each field, here or in a parent."""
    found = {}
    for parent in reversed(
        [cls for cls in model.__mro__ if cls.__module__.startswith("snowrecord")]
    ):
        (definition,) = ast.parse(inspect.getsource(parent)).body
        assert isinstance(definition, ast.ClassDef)
        for field, after in pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                found[ast.unparse(field.target)] = " ".join(ast.literal_eval(after.value).split())
    return found


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    nested = get_origin(annotation) in (Annotated, list, Union, UnionType)
    return [choice for part in get_args(annotation) if nested for choice in choices(part)]


def declarer(model: type[BaseModel], name: str) -> type:
    """The first of its parents to have this key."""
    return next(cls for cls in model.__mro__[::-1] if name in getattr(cls, "model_fields", ()))


def sections(model: type[BaseModel], prefix: str, seen: dict[object, str]) -> Iterator[str]:
    """`seen` has the section under which each model, and each key, was first described."""
    about, rows, below = descriptions(model), [], []
    title = f"`{prefix[:-1]}`" if prefix else "Top level"
    inherited = defaultdict(list)
    for name, field in model.model_fields.items():
        text, inner = about.get(name, ""), section_in(field.annotation)
        if inner:
            key = (
                prefix
                + name
                + {list: "[]", dict: ".NAME"}.get(get_origin(field.annotation) or object, "")
            )
            if inner in seen:
                text += f" Has the keys of `{seen[inner]}`."
            else:
                seen[inner] = key
                below.append((inner, f"{key}."))
        elif len(options := choices(field.annotation)) > 1:
            text += f" Choices: {', '.join(f'`{option}`' for option in options)}."
        default = field.get_default(call_default_factory=True)
        if field.is_required():
            shown = "required"
        elif default is None or inner:
            shown = ""
        else:
            shown = f"`{json.dumps(to_jsonable_python(default)).replace(chr(34), '')}`"
        described_in = seen.setdefault((declarer(model, name), name, text), title)
        if text and described_in != title:
            inherited[described_in].append(f"`{name}` ({shown})" if shown else f"`{name}`")
        elif text:
            rows.append(f"| `{name}` | {shown} | {text.strip()} |")
    yield "\n".join([f"## {title}", "", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""])
    for described_in, keys in inherited.items():
        yield f"It also has these keys of {described_in}: {', '.join(keys)}.\n"
    for inner, key in below:
        yield from sections(inner, key, seen)


def page() -> str:
    return "\n".join([INTRODUCTION, *sections(Settings, "", {})])


if __name__ == "__main__":
    print(page(), end="")
