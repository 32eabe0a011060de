"""The error of a mean over an area, from the errors at points and how they correlate.

The mean of the cells' standard deviations is far too large, since errors partly cancel. Taking the
cells as independent gives far too little, since neighbours err alike.

With a weight w and a standard deviation s for each cell, the variance of the weighted sum is

    sum over i and j of  w[i] s[i] w[j] s[j] correlation[i, j].

Cells that err alike lie close together, and have much the same s. With s[i] for s[j], the sum
over j is the same on every day, and a day costs no more than a mean does. Where s is rough, as
along the snow line, this errs on the large side.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy import fft

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells, margin_stride
from snowrecord.earth.places import Place, Weights, weights_of
from snowrecord.statistics.completeness import MAX_UNKNOWN_SHARE


class Correlation(NamedTuple):
    """Between the errors of two different cells: `shared` × exp(−distance / `range_km`)."""

    shared: float
    """The share of an error's variance that the next cell has too."""
    range_km: float

    def at(self, distance_km: Array) -> Array:
        return self.shared * np.exp(-distance_km / self.range_km)


# Where stations tell nothing. At a usual distance from stations, a third of the kriging variance
# is the nugget. Kriging takes out the widest features, which leaves half the range of the depth.
USUAL_CORRELATION = Correlation(shared=2 / 3, range_km=150)


def variance_weights(places: Collection[Place], land: Cells, correlation: Correlation) -> Weights:
    """Times the cells' variances, they give the variance of each place's weighted sum."""
    weighted = [
        Place(place.cells, place.shares * _correlated_weight(place, land, correlation))
        for place in places
    ]
    return weights_of(weighted, len(land))


def std_of_sum(weights: Weights, values: Array, variance: Array) -> Array:
    """Of each place's weighted sum of one map's known `values`, by its `variance_weights`.

    It is missing if too much of the sum lies in cells that have no variance.
    """
    std = np.sqrt(weights @ np.fmax(variance, 0))
    lacking = np.isnan(variance) & (values > 0)
    if lacking.any():
        amount = np.fmax(values, 0)
        std[weights @ (amount * lacking) > MAX_UNKNOWN_SHARE * (weights @ amount)] = np.nan
    return std


def _correlated_weight(place: Place, land: Cells, correlation: Correlation) -> Array:
    """For each cell i of the place, the sum over j of w[j] correlation[i, j]."""
    if len(place.cells) < 2:
        return place.shares
    # Fine cells are gathered into squares of about 25 km, which is short beside any range.
    stride = margin_stride(land.grid)
    row, column = ((at - at.min()) // stride for at in land.places_of(place.cells))
    # Twice as wide as the place, since a convolution by Fourier transforms wraps around.
    shape = [fft.next_fast_len(2 * int(at.max()) + 1, real=True) for at in (row, column)]
    image = np.zeros(shape)
    np.add.at(image, (row, column), place.shares)

    down, across = (np.minimum(np.arange(size), size - np.arange(size)) for size in shape)
    distance_km = np.hypot(down[:, None], across) * stride * land.grid.cell_m / 1000
    around = fft.irfft2(fft.rfft2(image) * fft.rfft2(correlation.at(distance_km)), shape)
    return around[row, column] + (1 - correlation.shared) * place.shares
