"""The runoff model, its calibration, the assimilation and the scores."""

import numpy as np
import pandas as pd
import pytest

from rivers import real_basin, scores_of, with_wrong_precipitation
from snowrecord.errors import SnowrecordError
from snowrecord.rivers.assimilation import learn_relation, nudges_towards
from snowrecord.rivers.basin import Basin, springs_in, weather_of
from snowrecord.rivers.discharge import efficiencies, model_discharge, volume_error
from snowrecord.rivers.model import RANGES, Model, calibrate
from snowrecord.rivers.sacramento import STORES, Soil, account_for_soil_moisture
from snowrecord.rivers.snow import Nudges
from snowrecord.settings.rivers import River

MIDDLE = {name: np.mean(limits) for name, limits in RANGES.items()}
MODEL = Model.of(MIDDLE)


def made_up_basin(last_year=2015, **settings):
    """MODEL is its truth. Its SWE saturates and is noisy, as a radiometer's."""
    usual = {"area_km2": 500, "latitude": 62, "calibration_years": (2001, 2008), "generations": 1}
    river = River(name="made-up", path="made-up.csv", **usual | settings)
    dates = np.arange(np.datetime64("2000-10-01"), np.datetime64(f"{last_year}-10-01"))
    day = np.arange(len(dates))
    random = np.random.default_rng(1)
    summer = np.sign(river.latitude) * np.cos(2 * np.pi * (day + 75) / 365.25)
    temperature_c = 13 * summer + random.normal(0, 3, len(day))
    wetness = random.uniform(0.7, 1.3, len(day))[day // 365]
    precipitation_mm = wetness * random.exponential(5, len(day)) * (random.random(len(day)) < 0.4)
    basin = Basin(river, dates, precipitation_mm, temperature_c, None, None)
    truth = MODEL.run(weather_of(basin))
    swe_mm = 200 * np.tanh(truth.swe_mm / 500) + random.normal(0, 5, len(day))
    return basin._replace(discharge_m3_s=truth.discharge_mm * basin.m3_s_per_mm, swe_mm=swe_mm)


def test_soil_moisture_matches_noaas_own_model(data):
    reference = pd.read_csv(data / "rivers/sac-sma-reference.csv.gz")
    parameters = pd.read_csv(data / "rivers/sac-sma-parameters.csv", index_col="name").value
    stores_mm = reference[list(STORES)].to_numpy()
    steps = reference[1:]
    inflow_mm, evaporation_mm, end_mm = account_for_soil_moisture(
        Soil(**parameters[list(Soil._fields)].to_dict()),
        np.array(stores_mm[0]),
        np.array(steps.raim),
        np.array(steps.etd),
        0.25,
    )
    assert np.abs(inflow_mm - steps.tci).max() < 0.01
    assert np.abs(evaporation_mm - steps.aet).max() < 0.01
    assert np.abs(end_mm - stores_mm[-1]).max() < 0.01


@pytest.mark.parametrize("seed", range(10))
def test_water_is_conserved(seed):
    random = np.random.default_rng(seed)
    parameters = {name: random.uniform(*limits) for name, limits in RANGES.items()}
    model = Model.of(parameters | {"snowfall_factor": 1.2, "rain_factor": 1.2})
    weather = weather_of(made_up_basin(2004))
    weather.precipitation_mm[::200] = 250  # so that every store overflows
    days = len(weather.summer)
    nudges = Nudges(random.uniform(0, 300, days), 0.5 * (random.random(days) < 0.02))

    def held_mm(state):
        pervious = 1 - model.soil.pctim - model.soil.adimp
        soil_mm = pervious * state.soil_mm[:-1].sum() + model.soil.adimp * state.soil_mm[-1]
        return state.pack.swe_mm.mean() + soil_mm + state.channel_mm.sum()

    start = model.run(weather.during(slice(200))).end
    run = model.run(weather, nudges, start)
    gained_mm = 1.2 * weather.precipitation_mm.sum() + run.added_snow_mm.sum()
    lost_mm = run.discharge_mm.sum() + run.evaporation_mm.sum()
    assert gained_mm - lost_mm == pytest.approx(held_mm(run.end) - held_mm(start), abs=1e-6)
    assert run.discharge_mm.min() >= 0


def test_a_run_goes_on_from_its_state():
    weather = weather_of(made_up_basin(2003))
    eve = MODEL.run(weather.during(slice(570))).end
    rest = MODEL.run(weather.during(slice(570, None)), start=eve)
    np.testing.assert_allclose(rest.discharge_mm, MODEL.run(weather).discharge_mm[570:])


@pytest.mark.parametrize(("latitude", "daylight_h"), [(0, 12), (60, 18.49), (80, 24), (-80, 0)])
def test_evaporation_follows_the_length_of_the_day(latitude, daylight_h):
    basin = made_up_basin(2001, latitude=latitude)
    basin.temperature_c[:] = 16
    (demand_mm,) = weather_of(basin).demand_mm[basin.dates == np.datetime64("2001-06-21")]
    assert demand_mm == pytest.approx(np.e * (daylight_h / 12) ** 2, abs=0.01)


def test_calibration_is_seeded_and_blind_to_other_years():
    short = {"calibration_years": (2001, 2002), "members": 2}
    basin = made_up_basin(2004, **short)
    falsified = np.where(basin.in_calibration, basin.discharge_m3_s, 1)
    parameters = calibrate(basin)
    assert calibrate(basin._replace(discharge_m3_s=falsified)) == parameters
    assert calibrate(made_up_basin(2004, **short, seed=1)) != parameters
    assert parameters[0] != parameters[1]


def test_discharge_and_forecasts_are_the_members_mean():
    basin = made_up_basin(2010, swe_weight=1)
    members = [MODEL, Model.of(MIDDLE | {"snowfall_factor": 0.8})]
    both, *each = (model_discharge(basin, some) for some in (members, members[:1], members[1:]))
    for table, column in (("daily", "assimilated_m3_s"), ("springs", "forecast_mm")):
        one, other = (getattr(alone, table)[column] for alone in each)
        assert not one.equals(other)
        np.testing.assert_allclose(getattr(both, table)[column], (one + other) / 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"calibration_years": (1990, 1999)}, "discharge on 0 days of the calibration_years"),
        ({"area_km2": 5}, "cannot explain. Check area_km2"),
        ({"area_km2": 5e8}, "cannot explain. Check area_km2"),
    ],
)
def test_a_gauge_that_cannot_be_fitted_is_refused(changes, message):
    basin = made_up_basin(2004)
    with pytest.raises(SnowrecordError, match=message):
        calibrate(basin._replace(river=basin.river.model_copy(update=changes)))


@pytest.mark.parametrize("latitude", [62, -45])
def test_saturating_swe_mends_wrong_precipitation(latitude):
    basin = with_wrong_precipitation(made_up_basin(latitude=latitude), seed=0)
    errors = scores_of(basin, [MODEL]).volume_error
    assert errors.assimilated < 0.7 * errors.modelled


def with_noisy_pillow(basin, noise, signal=1):
    """Each winter's SWE is off by its own factor. Without signal, nothing else differs."""
    days = pd.DatetimeIndex(basin.dates)
    usual_mm = pd.Series(basin.swe_mm).groupby(days.day_of_year).transform("mean").to_numpy()
    winter = (days + pd.DateOffset(months=3)).year - days.year[0]
    factor = np.random.default_rng(4).lognormal(0, noise, winter.max() + 1)[winter]
    return basin._replace(swe_mm=factor * (signal * basin.swe_mm + (1 - signal) * usual_mm))


@pytest.mark.parametrize(("noise", "signal"), [(0.3, 0), (0.3, 1)], ids=["pure noise", "noisy"])
def test_a_bad_pillow_does_no_harm(noise, signal):
    def scores(**settings):
        basin = made_up_basin(2030, calibration_years=(2001, 2015), **settings)
        return scores_of(with_noisy_pillow(basin, noise, signal), [MODEL]).loc["assimilated"]

    weighed, trusted = scores(), scores(swe_weight=1)
    # The model alone is perfect here, so all error is the pillow's.
    assert weighed.swe_weight < 0.6 and weighed.volume_error < min(0.05, 0.6 * trusted.volume_error)


def test_a_weight_of_none_leaves_the_model_alone():
    daily = model_discharge(made_up_basin(2011, swe_weight=0), [MODEL]).daily
    assert daily.assimilated_m3_s.equals(daily.modelled_m3_s)


def test_a_pillow_with_twice_the_snow_adds_none():
    basin = made_up_basin()
    true_mm = MODEL.run(weather_of(basin)).swe_mm
    relation = learn_relation(basin.dates, true_mm, 2 * true_mm + 30)
    nudges = nudges_towards(basin.dates, true_mm, 2 * true_mm + 30, relation, 0.5)
    used = nudges.share > 0
    assert 0.3 < used.mean() < 0.8
    np.testing.assert_allclose(nudges.target_mm[used], true_mm[used], atol=1e-6)


def test_no_day_uses_later_swe():
    basin = made_up_basin(2011)
    later = basin.dates >= np.datetime64("2010-03-01")
    eve = later.argmax()
    basin.temperature_c[eve - 10 : eve] = 8  # a thaw, in which the river shows any added snow
    changed = basin._replace(swe_mm=np.where(later, 2 * basin.swe_mm, basin.swe_mm))
    one, other = (model_discharge(b, [MODEL]).daily.assimilated_m3_s for b in (basin, changed))
    assert one[~later].equals(other[~later])
    assert other[later].sum() > 1.1 * one[later].sum()


def test_a_forecast_knows_the_winter_and_nothing_after_it():
    basin = made_up_basin(2011)

    def forecasts_mm(wetter_from):
        factor = np.where(basin.dates >= np.datetime64(wetter_from), 2, 1)
        wetter = basin._replace(
            precipitation_mm=factor * basin.precipitation_mm, swe_mm=factor * basin.swe_mm
        )
        return model_discharge(wetter, [MODEL]).springs.query("year == 2010").forecast_mm

    assert forecasts_mm("2010-04-01").equals(forecasts_mm("2020-01-01"))
    assert (forecasts_mm("2010-03-01") > forecasts_mm("2020-01-01")).all()


def test_swe_outside_the_calibration_years_teaches_nothing():
    basin = made_up_basin(2011)
    basin.swe_mm[basin.in_calibration] = np.nan
    with pytest.raises(SnowrecordError, match="has SWE on 0 days of its calibration_years"):
        model_discharge(basin, [MODEL])


def test_only_gauged_days_outside_the_calibration_are_scored():
    basin = made_up_basin(2011)
    basin.discharge_m3_s[basin.years <= 2008] *= 3  # the warm-up and the calibration
    basin.discharge_m3_s[basin.dates == np.datetime64("2010-05-05")] = np.nan
    discharge = model_discharge(basin, [MODEL])
    free = discharge.scores.iloc[0]
    assert (free.nse, free.kge, free.volume_error) == pytest.approx((1, 1, 0))
    assert (free.days, free.springs) == ((basin.years > 2008).sum() - 1, 2)
    assert discharge.daily.isna().sum().tolist() == [0, 1, 0, 0]


def test_nothing_is_scored_if_all_years_calibrate():
    discharge = model_discharge(made_up_basin(2004, calibration_years=(2000, 2004)), [MODEL])
    assert discharge.scores[["nse", "kge", "volume_error"]].isna().all(axis=None)


def test_scores_have_their_textbook_values():
    observed = np.array([1.0, 2, 3])
    assert efficiencies(observed, 2 * observed) == pytest.approx({"nse": -6, "kge": 1 - 2**0.5})
    assert efficiencies(observed, observed[::-1]) == pytest.approx({"nse": -3, "kge": -1})
    assert volume_error(pd.Series([100, 300, 50]), pd.Series([120, 280, np.nan])) == 0.1


@pytest.mark.parametrize(
    ("latitude", "expected"), [(48, "2002-04-01 2002-07-31"), (-40, "2001-10-01 2002-01-31")]
)
def test_only_whole_springs_count(latitude, expected):
    dates = np.arange(np.datetime64("2001-04-02"), np.datetime64("2003-01-31"))
    (spring,) = springs_in(dates, latitude)
    assert f"{dates[spring][0]} {dates[spring][-1]}" == expected


@pytest.mark.slow
def test_a_real_basin_meets_its_targets(data):
    basin = real_basin(
        data, "middle_fork_flathead", calibration_years=(1981, 1994), generations=3, members=1
    )
    members = list(map(Model.of, calibrate(basin)))
    assert (scores_of(basin, members).nse > 0.8).all()
    errors = scores_of(with_wrong_precipitation(basin, seed=0), members).volume_error
    assert errors.assimilated < 0.75 * errors.modelled
