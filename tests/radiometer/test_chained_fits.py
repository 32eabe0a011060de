from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from snowrecord.radiometer.calibration import LinearFit

FITS = st.builds(LinearFit, st.floats(0.9, 1.1), st.floats(-25, 25))


@given(FITS, FITS)
def test_a_chain_of_fits_is_one_after_the_other(first, second):
    assert first.then(second)(250.0) == approx(second(first(250.0)), abs=1e-3)
