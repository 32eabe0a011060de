"""The HUT model of the emission of one dry snow layer over rough soil (Pulliainen et al. 1999).

All arguments broadcast. Frequencies are in GHz, and pairs of results are (H, V).
"""

from typing import Any

import numpy as np

from snowrecord.arrays import Array

ICE_DENSITY_G_CM3 = 0.916
FORWARD_SCATTERED_SHARE = 0.96
DB_PER_NEPER = 4.3429
LIGHT_M_PER_NS = 0.299792458


def matzler_ice_permittivity(ghz: Any, temperature_k: Any) -> tuple[Array, Array]:
    """Real part and loss."""
    celsius, u, x = temperature_k - 273.15, 300 / temperature_k - 1, np.exp(335 / temperature_k)
    alpha = (0.00504 + 0.0062 * u) * np.exp(-22.1 * u)
    beta = 0.0207 / temperature_k * x / (x - 1) ** 2 + 1.16e-11 * ghz**2
    beta = beta + np.exp(-10.02 + 0.0364 * celsius)
    return 3.1884 + 0.00091 * celsius, alpha / ghz + beta * ghz


def dry_snow_permittivity(ghz: Any, temperature_k: Any, density_g_cm3: Any) -> tuple[Array, Array]:
    """Real part and loss."""
    ice, ice_loss = matzler_ice_permittivity(ghz, temperature_k)
    real = 1 + 1.58 * density_g_cm3 / (1 - 0.365 * density_g_cm3)
    mixing = real**2 * (2 * real + 1) / ((ice + 2 * real) * (ice + 2 * real**2))
    return real, 3 * density_g_cm3 / ICE_DENSITY_G_CM3 * ice_loss * mixing


def hallikainen_1987_extinction_per_m(ghz: Any, grain_mm: Any) -> Array:
    return 0.0018 * ghz**2.8 * grain_mm**2 / DB_PER_NEPER


def fresnel_reflectivity(index: Any, cos_outside: Any, cos_inside: Any) -> tuple[Array, Array]:
    return (
        ((cos_outside - index * cos_inside) / (cos_outside + index * cos_inside)) ** 2,
        ((index * cos_outside - cos_inside) / (index * cos_outside + cos_inside)) ** 2,
    )


def wegmuller_matzler_1999_reflectivity(
    contrast: Any, cosine: Any, wavenumber_per_m: Any, roughness_m: Any
) -> tuple[Array, Array]:
    """Of rough soil, with the permittivity contrast, angle and wavenumber seen from above it."""
    root = np.sqrt(contrast - (1 - cosine**2) + 0j)
    smooth = np.abs((cosine - root) / (cosine + root)) ** 2
    horizontal = smooth * np.exp(-((wavenumber_per_m * roughness_m) ** np.sqrt(0.1 * cosine)))
    beyond_60 = np.degrees(np.arccos(cosine)) - 60
    return horizontal, horizontal * np.where(
        beyond_60 <= 0, cosine**0.655, 0.635 - 0.0014 * beyond_60
    )


def snow_brightness_k(
    ghz: Any,
    incidence_deg: Any,
    depth_m: Any,
    grain_mm: Any,
    *,
    density_g_cm3: Any,
    snow_k: Any,
    ground_k: Any,
    soil_permittivity: Any,
    soil_roughness_m: Any,
) -> tuple[Array, Array]:
    """Brightness temperature just above the snow, without reflected sky."""
    wavenumber = 2 * np.pi * ghz / LIGHT_M_PER_NS
    permittivity, loss = dry_snow_permittivity(ghz, snow_k, density_g_cm3)
    index = np.sqrt(permittivity)
    absorption = wavenumber * loss / index
    extinction = np.maximum(hallikainen_1987_extinction_per_m(ghz, grain_mm), absorption)
    attenuation = extinction - FORWARD_SCATTERED_SHARE * (extinction - absorption)

    cos_air = np.cos(np.radians(incidence_deg))
    cos_snow = np.sqrt(1 - (1 - cos_air**2) / permittivity)
    passed = np.exp(-attenuation * depth_m / cos_snow)
    emitted_k = snow_k * absorption / attenuation * (1 - passed)

    def brightness_k(top: Array, bottom: Array) -> Array:
        bounces = (1 - top) / (1 - top * bottom * passed**2)
        return bounces * ((1 - bottom) * ground_k * passed + (1 + bottom * passed) * emitted_k)

    top = fresnel_reflectivity(index, cos_air, cos_snow)
    bottom = wegmuller_matzler_1999_reflectivity(
        soil_permittivity / permittivity, cos_snow, wavenumber * index, soil_roughness_m
    )
    return brightness_k(top[0], bottom[0]), brightness_k(top[1], bottom[1])
