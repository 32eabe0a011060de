"""H SAF's snow cover: Hall's test, with the wider limits of its own settings."""

from snowrecord.cover.hall import CHANNELS, is_snow

__all__ = ["CHANNELS", "is_snow"]
