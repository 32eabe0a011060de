"""How often 95 % intervals cover zero, on simulated records with a sensor step and no trend."""

import numpy as np

from snowrecord.settings.trends import Regression
from snowrecord.statistics.sensor_steps import from_stations, no_correction
from snowrecord.statistics.trends import trend_statistics

YEARS = np.arange(1979, 2011)
STEP_DAYS, WEATHER_DAYS, SHARED_ERROR_DAYS, STATION_ERROR_DAYS = -6, 7, 1.5, 10
STATION_BIAS_DAYS = 8
CELLS, STATIONS = 20, 30


def coverage(records: int) -> dict[str, float]:
    random, is_smmr = np.random.default_rng(0), YEARS <= 1987
    covered: dict[str, list[float]] = {"none": [], "stations": []}
    for _ in range(records):
        shared_error = random.normal(0, SHARED_ERROR_DAYS, len(YEARS))
        satellite_error = (STEP_DAYS * is_smmr + shared_error)[:, None]
        days = 130 + random.normal(0, WEATHER_DAYS, (len(YEARS), CELLS)) + satellite_error
        # Each station has its own bias, and misses a third of the years.
        bias = random.normal(0, STATION_BIAS_DAYS, STATIONS)
        error = bias + random.normal(0, STATION_ERROR_DAYS, (len(YEARS), STATIONS))
        error[random.random(error.shape) < 1 / 3] = np.nan
        for name, correction in (
            ("none", no_correction(YEARS)),
            ("stations", from_stations(is_smmr, error - satellite_error)),
        ):
            trend = trend_statistics(YEARS, days, Regression(), correction)
            covered[name].append(((trend["lower_95"] < 0) & (trend["upper_95"] > 0)).mean())
    return {name: float(np.mean(shares)) for name, shares in covered.items()}


if __name__ == "__main__":
    for correction_name, share in coverage(2000).items():
        print(f"correction: {correction_name}: {share:.1%}")
