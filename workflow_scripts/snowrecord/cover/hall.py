"""The dry-snow test of Hall et al. 2002, as a map of snow cover."""

from snowrecord.radiometer.dry_snow import CHANNELS
from snowrecord.radiometer.dry_snow import is_dry_snow as is_snow

__all__ = ["CHANNELS", "is_snow"]
