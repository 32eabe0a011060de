# Every setting of this release, with its default.
name: record
years: [1979, 2010]
nodes: [morning, evening]
products: [clearance]
grid: null
region: null
radiometer:
  source: earthdata
  path: null
  schedule: {NIMBUS7: '1978-10-25', F08: '1987-08-21', F11: '1992-01-01', F13: '1995-10-01',
    F17: '2009-01-01', F18: '2016-01-01', GCOMW1: '2026-01-01'}
  calibration: none
  skip_damaged: false
  earthdata: {dataset: NSIDC-0630, version: null}
  simulation: {seed: 0, trend_days_per_decade: -5.0, frozen_climate: false, weather_share: 1.0,
    history: true, smmr_offset_k: 2.0, stations: 300}
stations: []
downloads: {cache: ~/.cache/snowrecord, keep: true, connections: 4, timeout_s: 60.0, attempts: 5,
  backoff_s: 2.0, catalogue_url: 'https://cmr.earthdata.nasa.gov/search/', login_url: 'https://urs.earthdata.nasa.gov/api/users/find_or_create_token'}
validation: {holdout: 0.2, seed: 0}
clearance:
  robust: {min_observations: 20, season_days: 243, max_water_fraction: 0.15, min_amplitude_k: 5.0,
    min_bare_k: -10.0, onset_level: 0.5, bare_signal: 0.1, snow_signal: 0.3, memory_days: 8.0,
    forgetting: 0.2, lag_days: 3.0, midnight_lag_days: 1.5, longest_gap_days: 20, shortest_winter_days: 4.0,
    summer_days: 14.0}
  time_series: {min_observations: 20, season_days: 180, max_water_fraction: 0.15, min_amplitude_k: 5.0,
    min_bare_k: -10.0, onset_level: 0.5, rule: thesis, level: 0.9, window_days: 8, window: centred,
    vote_level: 0.9}
  channel_difference:
    min_observations: 20
    season_days: 180
    max_water_fraction: 0.15
    min_37v_minus_19v_k: -21.0
    max_37h_minus_19v_k: -10.0
    dry_within_days: 7
    dry_snow: {mm_per_k: 15.9, min_depth_mm: 80.0, max_37v_k: 250.0, max_37h_k: 240.0}
  feedforward: {min_observations: 20, season_days: 180, max_water_fraction: 0.15, bare_below_mm: 10.0,
    runs: 10, samples: 20000, seed: 0, hidden: 5}
  som: {min_observations: 20, season_days: 180, max_water_fraction: 0.15, bare_below_mm: 10.0,
    runs: 10, samples: 20000, seed: 0, side: 3}
  methods: [robust]
  training_years: null
  daily_flags: false
  gaps: {longest_days: 14}
  onset: {min_day_night_k: 10.0}
cover:
  anchored: {presence_above_mm: 30.0, presences: 3000, min_presences: 30, members: 5, hidden: 8,
    iterations: 50, penalty: 1.0, seed: 0, anchor_weight: 0.5, bare_weight: 0.55, warm_37v_k: 265.0,
    station_range_km: 150.0, vote_weight: 5.0, reach_days: 30, fade_days: 10}
  pbl: {presence_above_mm: 30.0, presences: 5000, min_presences: 30, members: 10, hidden: 8,
    iterations: 50, penalty: 0.1, seed: 0, background_ratio: 3.0, test_share: 0.25, prototype_share: 0.5,
    threshold_background_ratio: 3.0, threshold_share: 0.25, least_share: 0.05, warm_37v_k: 265.0}
  grody:
    antenna_offsets_k: [7.0, 6.0, 4.0, 3.0]
  hall: {mm_per_k: 15.9, min_depth_mm: 80.0, max_37v_k: 250.0, max_37h_k: 240.0}
  hsaf: {mm_per_k: 15.9, min_depth_mm: 30.0, max_37v_k: 255.0, max_37h_k: 250.0}
  methods: [anchored]
  nodes: null
  channels: all
  models_from: null
  prevalence: null
  stability: false
  stability_day: null
  references: []
  comparison_day: null
  rutgers: null
  threshold: {reach_days: 3, min_presences: 10}
  filling: {persistence: 0.85, reach_days: 7}
swe:
  methods: [assimilation]
  nodes: null
  courses: []
  references: []
  snow_mask: cover
  bias_correction: false
  basins: null
  basin_field: null
  tracker_baseline: null
  super_resolution: null
  retrieval:
    density_g_cm3: history
    monthly_density_g_cm3: [0.21, 0.23, 0.25, 0.29, 0.33, 0.35, 0.35, 0.25, 0.16, 0.16, 0.18,
      0.2]
    first_guess: radiometer
    station_variance_cm2: 150.0
    neighbours: 20
    grain_neighbours: 6
    min_grain_mm: 0.2
    model_error_k: auto
    station_reach_km: 200.0
    memory_days: 10
    warm_37v_k: 262.0
    prior_depth_m: [0.3, 0.3]
    prior_grain_mm: [1.3, 0.3]
    radiometer_error_m: 0.2
    dry_snow: {mm_per_k: 15.9, min_depth_mm: 80.0, max_37v_k: 250.0, max_37h_k: 240.0}
    any_snow: {mm_per_k: 15.9, min_depth_mm: 30.0, max_37v_k: 255.0, max_37h_k: 250.0}
    stations: {max_depth_m: 2.0, deepest_share: 0.0, stands_for_days: 14, spike_m: null}
    emission:
      temperature_k: 268.15
      density_g_cm3: 0.24
      soil_permittivity: [6.0, 1.0]
      soil_roughness_m: 0.003
      forest_model: kruopis
      kruopis: [0.42, 0.028, 0.035]
      cohen_ha_m3: [0.007, 0.011]
      stem_volume_m3_ha: 80.0
      forest_fraction: 1.0
      atmosphere_transmissivity: [0.92, 0.86]
      upwelling: [-0.073, 0.101, 0.918]
      downwelling: [-0.035, 0.014, 0.967]
      incidence_deg: null
  rasters:
    stem_volume: null
    elevation: null
    land_cover: null
    forest_classes: []
    barren_classes: []
    water_classes: []
    mountain_std_m: 200.0
    mask_mountains: true
    map_forest: true
trends:
  min_years: 5
  min_year_share: 0.7
  leave_out: []
  false_discovery_rate: 0.1
  correction: none
  sites:
    Moscow: {latitude: 55.75, longitude: 37.62, radius_km: 250.0}
    Novosibirsk: {latitude: 55.03, longitude: 82.92, radius_km: 250.0}
    "Sodankyl\xE4": {latitude: 67.37, longitude: 26.63, radius_km: 250.0}
    Tunguska: {latitude: 60.9, longitude: 101.9, radius_km: 250.0}
    Verkhoyansk: {latitude: 67.55, longitude: 133.39, radius_km: 250.0}
  regions: {}
climate_model: null
recovery: null
rivers: []
