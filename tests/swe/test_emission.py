import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.swe import Emission
from snowrecord.swe.forward_model import (
    DEPTHS_M,
    GRAINS_MM,
    canopy_transmissivity,
    emissivity_table,
    land_cover_coefficients,
    top_of_atmosphere_k,
)
from snowrecord.swe.hut import (
    dry_snow_permittivity,
    fresnel_reflectivity,
    hallikainen_1987_extinction_per_m,
    snow_brightness_k,
    wegmuller_matzler_1999_reflectivity,
)

USUAL = {
    "density_g_cm3": 0.24,
    "snow_k": 268.15,
    "ground_k": 268.15,
    "soil_permittivity": 6 - 1j,
    "soil_roughness_m": 0.003,
}


def test_matches_an_independent_implementation(data):
    rows = pd.read_csv(data / "hut-reference.csv")
    column = {name: rows[name].to_numpy() for name in rows}
    horizontal, vertical = snow_brightness_k(
        *(column[name] for name in ("freq_ghz", "incidence_deg", "depth_m", "grain_mm")),
        density_g_cm3=column["density_g_cm3"],
        snow_k=column["t_snow_k"],
        ground_k=column["t_ground_k"],
        soil_permittivity=column["soil_eps_real"] - 1j * column["soil_eps_loss"],
        soil_roughness_m=column["soil_rms_m"],
    )
    assert len(rows) == 200
    np.testing.assert_allclose(
        [horizontal, vertical], [rows.tb_h_k, rows.tb_v_k], atol=0.01, rtol=0
    )


@given(st.floats(10, 40), st.floats(0, 60), st.floats(0, 3), st.floats(0.1, 2.5))
def test_physical_laws(ghz, angle, depth_m, grain_mm):
    horizontal, vertical = snow_brightness_k(ghz, angle, depth_m, grain_mm, **USUAL)
    assert 0 < horizontal <= vertical + 1e-9 < 268.15  # no body outshines a black one
    assert snow_brightness_k(ghz, angle, depth_m, grain_mm + 0.1, **USUAL)[1] <= vertical + 1e-9
    assert (
        np.ptp(snow_brightness_k(ghz, 0, depth_m, grain_mm, **USUAL)) < 1e-9
    )  # no polarisation at nadir


def test_deep_snow_hides_the_ground():
    assert snow_brightness_k(37, 53, 50, 1, **USUAL) == pytest.approx(
        snow_brightness_k(37, 53, 50, 1, **USUAL | {"ground_k": 100})
    )


def test_forest_and_air_in_their_limits():
    clear = Emission(atmosphere_transmissivity=(1, 1))
    assert top_of_atmosphere_k(0.8, 1, 1, 0, clear) == pytest.approx(0.8 * 268.15 + 0.2 * 2.7)
    assert top_of_atmosphere_k(0.8, 0, 1, 0, clear) == pytest.approx(268.15)
    assert top_of_atmosphere_k(0.8, 0.3, 0, 0, clear) == top_of_atmosphere_k(0.8, 1, 1, 0, clear)
    opaque = Emission(atmosphere_transmissivity=(0, 0))
    assert top_of_atmosphere_k(0.5, 1, 1, 0, opaque) == top_of_atmosphere_k(0.9, 1, 1, 0, opaque)


@pytest.mark.parametrize("forest_model", ["kruopis", "cohen"])
def test_forest_damps_the_snow_signal(forest_model):
    model = Emission(forest_model=forest_model)
    assert canopy_transmissivity(1, 37, 0, model) == 1
    low, high = emissivity_table(SSMI, model)[
        :, GRAINS_MM.searchsorted(1), DEPTHS_M.searchsorted(0.5)
    ]
    signal_k = land_cover_coefficients(SSMI, np.array([0, 20, 80]), np.ones(3), model) @ [
        1,
        low,
        -high,
    ]
    assert signal_k[0] > 25 and (np.diff(signal_k) < 0).all()


def test_the_canopy_is_crossed_twice():
    """What the snow reflects has come down through the trees, and goes up through them again."""
    clear_sky = Emission(atmosphere_transmissivity=(1, 1))
    bare_k, under_trees_k = (
        top_of_atmosphere_k(0.8, canopy, 1, 0, clear_sky) for canopy in (1, 0.5)
    )
    assert (268.15 - under_trees_k) / (268.15 - bare_k) == pytest.approx(0.25)


def test_extinction_is_hallikainens_decibels_as_a_loss_of_power():
    """His fit gives 44.3 dB/m for grains of 1 mm at 37 GHz, and four times that for 2 mm."""
    passed = np.exp(-hallikainen_1987_extinction_per_m(37, np.array([1, 2])))
    assert -10 * np.log10(passed) == pytest.approx([44.3, 177.2], abs=0.2)


def test_each_band_is_seen_through_its_own_air():
    """Air that is opaque at 37 GHz hides the snow's emissivity there, and not at 19 GHz."""
    model = Emission(atmosphere_transmissivity=(1, 0))
    ((_, low_gain_k, high_gain_k),) = land_cover_coefficients(SSMI, np.zeros(1), np.zeros(1), model)
    assert (low_gain_k, high_gain_k) == pytest.approx((268.15 - 2.7, 0))
    ((_, low_gain_k, high_gain_k),) = land_cover_coefficients(
        SSMI, np.zeros(1), np.zeros(1), Emission()
    )
    assert high_gain_k < low_gain_k  # real air absorbs more at 37 GHz


@pytest.mark.parametrize(("ghz", "depth_m"), [(19.35, 0.8), (37, 0.05), (37, 0.6)])
def test_the_closed_form_is_the_transfer_through_thin_layers_with_every_bounce(ghz, depth_m):
    """Pulliainen et al. 1999: 96 % of what is scattered goes on along the refracted ray."""
    permittivity, loss = dry_snow_permittivity(ghz, 268.15, 0.24)
    index, wavenumber = np.sqrt(permittivity), 2 * np.pi * ghz / 0.29979
    outside = np.radians(53.1)
    inside = np.arcsin(np.sin(outside) / index)
    absorption = wavenumber * loss / index
    scattering = hallikainen_1987_extinction_per_m(ghz, 1.0) - absorption
    step_m = depth_m / np.cos(inside) / 2000
    top = (
        np.sin(outside - inside) / np.sin(outside + inside),
        np.tan(outside - inside) / np.tan(outside + inside),
    )
    soil = wegmuller_matzler_1999_reflectivity(
        (6 - 1j) / permittivity, np.cos(inside), wavenumber * index, 0.003
    )
    top, soil = np.square(top), np.array(soil)

    def crossed(tb_k):
        for _ in range(2000):
            tb_k = tb_k + step_m * (absorption * (268.15 - tb_k) - 0.04 * scattering * tb_k)
        return tb_k

    rising_k = np.zeros(2)
    for _ in range(4):
        rising_k = crossed((1 - soil) * 268.15 + soil * crossed(top * rising_k))
    ours_k = snow_brightness_k(ghz, 53.1, depth_m, 1.0, **USUAL)
    assert ours_k == pytest.approx((1 - top) * rising_k, abs=0.05)


def test_the_permittivity_of_snow_is_near_that_measured_by_tiuri():
    density = np.array([0.1, 0.24, 0.4])
    real, _ = dry_snow_permittivity(19, 268.15, density)
    assert real == pytest.approx(1 + 1.7 * density + 0.7 * density**2, abs=0.06)


@given(st.floats(0.35, 0.99))
def test_soil_reflects_less_at_v_than_at_h_and_less_when_rough(cosine):
    smooth, rough = (wegmuller_matzler_1999_reflectivity(4, cosine, 500, m) for m in (0, 0.003))
    assert smooth[0] == pytest.approx(
        fresnel_reflectivity(2, cosine, np.sqrt(3 + cosine**2) / 2)[0]
    )
    assert rough[1] < rough[0] < smooth[0]


def test_the_air_looks_warmer_from_below_where_it_is_warmest():
    """Black ground shows the upward glow alone, and a mirror adds the downward one."""
    model = Emission(atmosphere_transmissivity=(0.5, 0.5))
    black_k, mirror_k = (top_of_atmosphere_k(e, 1, 0, 0, model) for e in (1, 0))
    up_k = black_k - 0.5 * 268.15
    down_k = (mirror_k - up_k) / 0.5 - 0.5 * 2.7
    assert 0.9 * 268.15 / 2 < up_k < down_k < 268.15 / 2


@pytest.mark.parametrize("forest_model", ["kruopis", "cohen"])
def test_trees_pass_less_at_37_ghz_than_at_19(forest_model):
    model = Emission(forest_model=forest_model)
    assert canopy_transmissivity(1, 37, 80, model) < canopy_transmissivity(0, 19.35, 80, model)
