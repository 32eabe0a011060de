"""Chang et al. 1987: depth in proportion to 19H - 37H."""

import numpy as np

from snowrecord.radiometer.dry_snow import chang_1987_depth_mm
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.day import DayReports, Estimate, Scene, SweFlag

VARIABLES = ()


def estimate(snow: Scene, reports: DayReports, fitted: None, settings: Retrieval) -> Estimate:
    depth_mm = chang_1987_depth_mm(snow.tb_k, settings.dry_snow.mm_per_k).clip(0)
    depth_m = np.where(snow.seen, depth_mm / 1000, np.nan)
    return Estimate.flagged(depth_m, np.full(len(snow), np.nan), SweFlag.CHANG_FORMULA)
