"""Clearance and cover each list their methods once: as the sections of one class of settings.

The method `time-series` has the section `time_series`, and its code is the module of that name
in its product's package. The rules, the checks and the manual all follow from that list.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from snowrecord.settings.section import Section


class MethodList(Section):
    @classmethod
    def names(cls, family: type[Section] = Section) -> list[str]:
        """The methods whose settings derive from `family`."""
        return [
            name.replace("_", "-")
            for name in cls.model_fields
            if issubclass(cls.model_of(name), family)
        ]

    @classmethod
    def model_of(cls, method: str) -> Any:
        """The class of a method's settings."""
        return cls.model_fields[method.replace("-", "_")].annotation

    def of(self, method: str) -> Any:
        """A method's settings."""
        return getattr(self, method.replace("-", "_"))


def method_module(product: str, method: str) -> ModuleType:
    """The code of a method. `fingerprints.method_file` puts it into its jobs' digests."""
    return import_module(f"snowrecord.{product}.{method.replace('-', '_')}")
