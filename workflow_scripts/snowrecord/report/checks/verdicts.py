"""What a check gives."""

from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    WARNING = "warning"
    NOT_TESTED = "not tested"
    PASSED = "passed"


class Check(NamedTuple):
    """A row of checks.csv."""

    check: str
    verdict: Verdict
    detail: str
    remedy: str = ""


def judged(check: str, warns: bool, detail: str, remedy: str) -> Check:
    """A check that passes needs no remedy."""
    if warns:
        return Check(check, Verdict.WARNING, detail, remedy)
    return Check(check, Verdict.PASSED, detail)
