"""The Sacramento soil moisture accounting model (SAC-SMA; Burnash 1995), without frozen ground.

Parameters and stores keep the names that the US National Weather Service gives them.
All water that drains from the lower zone reaches the channel: its SIDE is 0.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from snowrecord.arrays import Array
from snowrecord.kernels import cached_kernel

# The stores, in mm: tension and free water of the upper zone; tension, supplementary and primary
# free water of the lower zone; tension water of the area that turns impervious when wet.
STORES = ("uztwc", "uzfwc", "lztwc", "lzfsc", "lzfpc", "adimc")
UZTWC, UZFWC, LZTWC, LZFSC, LZFPC, ADIMC = range(len(STORES))
# A step is divided so that no part of it moves more water than this.
MAX_INCREMENT_MM = 5
# Less free water than this neither percolates nor drains.
MIN_DRAINING_MM = 0.01


class Soil(NamedTuple):
    uztwm: float
    """Capacity of the upper zone's tension water, mm."""
    uzfwm: float
    """Of its free water, mm."""
    lztwm: float
    """Of the lower zone's tension water, mm."""
    lzfsm: float
    """Of its supplementary (fast) free water, mm."""
    lzfpm: float
    """Of its primary (slow) free water, mm."""
    uzk: float
    """Share of the upper free water that drains in a day."""
    lzsk: float
    """Likewise of the supplementary water."""
    lzpk: float
    """Likewise of the primary water."""
    zperc: float
    """How many times faster water percolates into a dry lower zone than into a full one."""
    rexp: float
    """The exponent of that increase."""
    pfree: float
    """Share of percolation that passes by the tension water."""
    pctim: float
    """Share of the basin that is always impervious."""
    adimp: float
    """Share that turns impervious when wet."""
    riva: float
    """Share whose plants draw on the channel."""
    rserv: float = 0.3
    """Share of the lower free water that roots cannot reach."""


def half_full(soil: Soil) -> Array:
    """(store,) contents in mm, from which a warm-up can start."""
    wetting_mm = soil.uztwm + soil.lztwm
    return np.array([soil.uztwm, 0, soil.lztwm, 0, soil.lzfpm, wetting_mm]) / 2


@cached_kernel(error_model="numpy")
def account_for_soil_moisture(
    soil: Soil, start_mm: Array, water_mm: Array, demand_mm: Array, step_days: float
) -> tuple[Array, Array, Array]:
    """Channel inflow (step,), evaporation (step,) and the last contents (store,), all in mm.

    `water_mm` (step,) is rain and melt, and `demand_mm` (step,) potential evaporation.
    """
    stores = start_mm.copy()
    inflow_mm = np.empty(len(water_mm))
    evaporation_mm = np.empty(len(water_mm))
    pervious = 1 - soil.pctim - soil.adimp
    for step in range(len(water_mm)):
        from_pervious_mm, from_wetting_mm = _evaporate(soil, stores, demand_mm[step])
        runoff_mm = _infiltrate(soil, stores, water_mm[step], step_days)
        from_channel_mm = min(soil.riva * (demand_mm[step] - from_pervious_mm), runoff_mm)
        inflow_mm[step] = runoff_mm - from_channel_mm
        # The model lifts this store to the upper one. Less evaporation pays for that water.
        lifted_mm = max(stores[UZTWC] - stores[ADIMC], 0.0)
        stores[ADIMC] += lifted_mm
        from_wetting_mm -= lifted_mm
        from_soil_mm = pervious * from_pervious_mm + soil.adimp * from_wetting_mm
        evaporation_mm[step] = from_soil_mm + from_channel_mm
    return inflow_mm, evaporation_mm, stores


@njit(error_model="numpy")
def _evaporate(soil: Soil, stores: Array, demand_mm: float) -> tuple[float, float]:
    """The mm taken from the pervious area, and from the area that turns impervious."""
    upper_mm = min(demand_mm * stores[UZTWC] / soil.uztwm, stores[UZTWC])
    stores[UZTWC] -= upper_mm
    unmet_mm = demand_mm - upper_mm
    free_mm = min(unmet_mm, stores[UZFWC]) if demand_mm > soil.uztwm else 0.0
    stores[UZFWC] -= free_mm
    if stores[UZTWC] / soil.uztwm < stores[UZFWC] / soil.uzfwm:
        fullness = (stores[UZTWC] + stores[UZFWC]) / (soil.uztwm + soil.uzfwm)
        stores[UZTWC] = fullness * soil.uztwm
        stores[UZFWC] = fullness * soil.uzfwm

    tension_capacity_mm = soil.uztwm + soil.lztwm
    lower_mm = min((unmet_mm - free_mm) * stores[LZTWC] / tension_capacity_mm, stores[LZTWC])
    stores[LZTWC] -= lower_mm
    _resupply_roots(soil, stores)

    deep_share = (stores[ADIMC] - upper_mm - stores[UZTWC]) / tension_capacity_mm
    wetting_mm = min(upper_mm + unmet_mm * deep_share, stores[ADIMC])
    stores[ADIMC] -= wetting_mm
    return upper_mm + free_mm + lower_mm, wetting_mm


@njit(error_model="numpy")
def _resupply_roots(soil: Soil, stores: Array) -> None:
    """Lower free water refills the tension water, if that is the emptier of the two."""
    reserve_mm = soil.rserv * (soil.lzfpm + soil.lzfsm)
    reachable_mm = stores[LZTWC] + stores[LZFSC] + stores[LZFPC] - reserve_mm
    fullness = reachable_mm / (soil.lztwm + soil.lzfsm + soil.lzfpm - reserve_mm)
    moved_mm = max(fullness * soil.lztwm - stores[LZTWC], 0.0)
    supplementary_mm = min(moved_mm, stores[LZFSC])
    stores[LZTWC] += moved_mm
    stores[LZFSC] -= supplementary_mm
    stores[LZFPC] -= moved_mm - supplementary_mm


@njit(error_model="numpy")
def _infiltrate(soil: Soil, stores: Array, water_mm: float, step_days: float) -> float:
    """The runoff of one step, in mm over the whole basin."""
    held_mm = min(water_mm, soil.uztwm - stores[UZTWC])
    stores[UZTWC] += held_mm
    stores[ADIMC] += held_mm
    excess_mm = water_mm - held_mm

    increments = int(1 + (stores[UZFWC] + excess_mm) / MAX_INCREMENT_MM)
    increment_mm = excess_mm / increments
    increment_days = step_days / increments
    upper_rate = 1 - (1 - soil.uzk) ** increment_days
    supplementary_rate = 1 - (1 - soil.lzsk) ** increment_days
    primary_rate = 1 - (1 - soil.lzpk) ** increment_days
    full_drainage_mm = soil.lzfsm * supplementary_rate + soil.lzfpm * primary_rate

    pervious_mm = wetting_mm = 0.0
    for _ in range(increments):
        pervious_mm += _drain(stores, LZFPC, primary_rate)
        pervious_mm += _drain(stores, LZFSC, supplementary_rate)
        if increment_mm + stores[UZFWC] > MIN_DRAINING_MM:
            _percolate(soil, stores, full_drainage_mm)
            pervious_mm += _drain(stores, UZFWC, upper_rate)
        surface_mm = _fill(stores, UZFWC, increment_mm, soil.uzfwm)
        pervious_mm += surface_mm

        saturated = (max(stores[ADIMC] - stores[UZTWC], 0.0) / soil.lztwm) ** 2
        direct_mm = saturated * increment_mm + (1 - saturated) * surface_mm
        overflow_mm = _fill(stores, ADIMC, increment_mm - direct_mm, soil.uztwm + soil.lztwm)
        wetting_mm += direct_mm + overflow_mm
    pervious = 1 - soil.pctim - soil.adimp
    return soil.pctim * water_mm + soil.adimp * wetting_mm + pervious * pervious_mm


@njit(error_model="numpy")
def _percolate(soil: Soil, stores: Array, full_drainage_mm: float) -> None:
    """From the upper free water to the lower zone: the faster, the drier that is."""
    capacity_mm = soil.lztwm + soil.lzfsm + soil.lzfpm
    room_mm = max(capacity_mm - stores[LZTWC] - stores[LZFSC] - stores[LZFPC], 0.0)
    demand_mm = full_drainage_mm * (1 + soil.zperc * (room_mm / capacity_mm) ** soil.rexp)
    percolated_mm = min(demand_mm * stores[UZFWC] / soil.uzfwm, stores[UZFWC], room_mm)
    stores[UZFWC] -= percolated_mm

    free_mm = soil.pfree * percolated_mm
    free_mm += _fill(stores, LZTWC, percolated_mm - free_mm, soil.lztwm)
    primary_room = 1 - stores[LZFPC] / soil.lzfpm
    supplementary_room = 1 - stores[LZFSC] / soil.lzfsm
    primary_share = soil.lzfpm / (soil.lzfpm + soil.lzfsm)
    primary_share *= 2 * primary_room / (primary_room + supplementary_room)
    primary_mm = min(primary_share, 1.0) * free_mm
    primary_mm += _fill(stores, LZFSC, free_mm - primary_mm, soil.lzfsm)
    overflow_mm = _fill(stores, LZFPC, primary_mm, soil.lzfpm)
    stores[LZTWC] += overflow_mm


@njit
def _drain(stores: Array, store: int, share: float) -> float:
    drained_mm = share * stores[store]
    stores[store] -= drained_mm
    return drained_mm


@njit
def _fill(stores: Array, store: int, water_mm: float, capacity_mm: float) -> float:
    """The mm that do not fit."""
    overflow_mm = max(stores[store] + water_mm - capacity_mm, 0.0)
    stores[store] += water_mm - overflow_mm
    return overflow_mm
