"""A digest of the code that a script runs. Snakemake does not see imported modules."""

import ast
from functools import cache
from hashlib import sha256
from pathlib import Path

PACKAGE = "snowrecord"


def method_file(script: Path, method: str | None) -> Path | None:
    """The module of a method of the script's stage, which is imported by name and so unseen."""
    path = script.parents[1] / PACKAGE / script.parent.name / f"{method}.py".replace("-", "_")
    return path if path.is_file() else None


@cache
def code_digest(script: Path, method: Path | None = None) -> str:
    """Of the syntax trees of a script, its method and all that they import from the library.

    Comments, docstrings and layout do not count.
    """
    root = script.parents[1]
    reached, waiting = set(), [script, method or script]
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += _summary(path, root)[1]
    digest = sha256()
    for path in sorted(reached):
        digest.update(_summary(path, root)[0])
    for folder in sorted({path.parent for path in reached}):
        for template in sorted(folder.glob("templates/*")):
            digest.update(template.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _summary(path: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A module's digest, and the library's modules that it imports."""
    words: list[str] = []
    imported: list[str] = []
    try:
        _spell(ast.parse(path.read_bytes()), words, imported)
    except ImportError as error:
        raise ImportError(f"{path}: {error}") from None
    modules = [
        root.joinpath(*name.split(".")).with_suffix(".py")
        for name in imported
        if name.startswith(f"{PACKAGE}.")
    ]
    return sha256("\0".join(words).encode()).digest(), [
        module for module in modules if module.is_file()
    ]


def _spell(node: object, words: list[str], imported: list[str]) -> None:
    """Like `ast.dump`, but without the empty fields that each new Python adds."""
    if isinstance(node, list):
        for item in node:
            _spell(item, words, imported)
    elif isinstance(node, ast.Constant):
        words.append(repr(node.value))
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        pass  # a docstring
    elif isinstance(node, ast.AST):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            if node.level:
                raise ImportError(
                    f"Line {node.lineno} has a relative import, which would escape the digest of "
                    "the code. Import from snowrecord by the full name."
                )
            imported += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
        words.append(type(node).__name__)
        for name in node._fields:
            if (value := getattr(node, name, None)) and name != "ctx":
                words.append(name)
                _spell(value, words, imported)
        words.append(")")
    else:
        words.append(repr(node))
