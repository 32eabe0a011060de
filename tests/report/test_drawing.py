import pytest

from snowrecord.report.drawing import chart


@pytest.mark.parametrize("years", [[2000], [2000, 2001], list(range(1979, 2011))])
def test_an_axis_of_years_has_whole_ticks_and_fits_the_record(years):
    _, axes = chart("year", "days", whole_x=True)
    axes.plot(years, [1.0] * len(years))
    first, last = axes.get_xlim()
    assert years[0] - 2 < first < years[0] and years[-1] < last < years[-1] + 2
    assert all(tick == round(tick) for tick in axes.get_xticks())
