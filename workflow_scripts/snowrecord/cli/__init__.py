"""The `snowrecord` command, and what it shows of a run."""

from snowrecord.cli.commands import main

__all__ = ["main"]
