"""Validation that ends in a plain message, not in pydantic's report."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from snowrecord.errors import SnowrecordError

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], given: Mapping[str, Any], origin: str) -> Model:
    """`origin` names where the settings came from, for the message."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(model, problem) for problem in error.errors())
        raise SnowrecordError(f"In {origin}: " + "\n  ".join(problems)) from None


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, alone, in a list, by name or optionally."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _explain(model: type[BaseModel], problem: Mapping[str, Any]) -> str:
    place = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    if problem["type"] == "extra_forbidden":
        for part in place[:-1]:
            if part in model.model_fields:
                model = section_in(model.model_fields[part].annotation) or model
        known = list(model.model_fields)
        alike = get_close_matches(str(place[-1]).lower(), known, n=1)
        remedy = f"Did you mean {alike[0]}?" if alike else f"Use one of {', '.join(known)}."
        return f"{key} is not a setting. {remedy}"
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if problem["type"] == "model_type":
        cause = "it should hold further settings, as {key: value}"
    if problem["type"] == "string_type" and isinstance(problem["input"], bool):
        key = key.removesuffix(".[key]")
        cause = "YAML takes such words as no, off and true for switches; put it in quotation marks"
    # Whole sections are too long to repeat, and an address may hold a password.
    if isinstance(problem["input"], dict) or key.endswith("url"):
        return f"{key}: {cause}." if key else f"{cause}."
    return f"{key} is {problem['input']!r}: {cause}."
