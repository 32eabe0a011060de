# Stage 8: regress the records on the year.

from snowrecord.settings.trends import PEAK_QUANTITIES, SEASON_QUANTITIES, Regression

REGRESSION = settings.trends.model_dump(include=set(Regression.model_fields))


rule regress_clearance:
    """Regress clearance dates on the year: in each cell, overall, at the sites and at the stations."""
    input:
        products=fill(CLEARANCE, year=YEARS),
        tables=station_tables(YEARS),
    output:
        trend=f"{RESULTS}/trends/clearance_{{method}}_{{node}}.nc",
        sites=f"{RESULTS}/trends/sites_{{method}}_{{node}}.csv",
        site_years=f"{RESULTS}/trends/site_years_{{method}}_{{node}}.csv",
        stations=f"{RESULTS}/trends/stations_{{method}}_{{node}}.csv",
        mean=f"{RESULTS}/trends/clearance_mean_{{method}}_{{node}}.csv",
        mean_trend=f"{RESULTS}/trends/clearance_trend_{{method}}_{{node}}.csv",
    resources:
        **needs(300, 3),
    params:
        settings=setting(settings.trends),
    script:
        "../workflow_scripts/trends/regress_clearance.py"


rule regress_cover:
    """Regress snow days in each cell, and each month's snow extent, on the year."""
    input:
        snow_days=fill(rules.composite_cover.output.snow_days, year=YEARS),
        composites=fill(COMPOSITE, period="monthly", year=YEARS),
        extents=fill(rules.composite_cover.output.extent, year=YEARS),
    output:
        trend=f"{RESULTS}/trends/snow_days_{{method}}_{{node}}.nc",
        extent=f"{RESULTS}/trends/extent_{{method}}_{{node}}.csv",
        extent_trend=f"{RESULTS}/trends/extent_trend_{{method}}_{{node}}.csv",
    resources:
        **needs(300, 3),
    params:
        settings=setting(REGRESSION),
        rutgers=setting(settings.cover.rutgers),
        data=data(settings.cover.rutgers),
    script:
        "../workflow_scripts/trends/regress_cover.py"


rule regress_seasons:
    """Regress the snow season on the winter: in each cell, overall and at the sites."""
    input:
        products=fill(SEASONS, year=YEARS),
    output:
        maps=fill(f"{RESULTS}/trends/seasons_{{name}}_{{node}}.nc", name=SEASON_QUANTITIES),
        means=f"{RESULTS}/trends/seasons_mean_{{node}}.csv",
        trends=f"{RESULTS}/trends/seasons_trend_{{node}}.csv",
    resources:
        **needs(300, 5),
    params:
        quantities=setting({name: (words, "day") for name, words in SEASON_QUANTITIES.items()}),
        settings=setting(settings.trends.model_dump(exclude={"correction"})),
    script:
        "../workflow_scripts/trends/regress_winters.py"


rule regress_peak_swe:
    """Regress the peak of SWE and its day on the winter: in each cell, overall and at the sites."""
    input:
        products=fill(PEAK_SWE, year=YEARS),
    output:
        maps=fill(f"{RESULTS}/trends/{{name}}_{{node}}.nc", name=PEAK_QUANTITIES),
        means=f"{RESULTS}/trends/peak_mean_{{node}}.csv",
        trends=f"{RESULTS}/trends/peak_trend_{{node}}.csv",
    resources:
        **needs(300, 5),
    params:
        quantities=setting(PEAK_QUANTITIES),
        settings=setting(settings.trends.model_dump(exclude={"correction"})),
    script:
        "../workflow_scripts/trends/regress_winters.py"


rule regress_swe:
    """Regress March snow on the year, and set the latest season's mass against the earlier ones."""
    input:
        marches=fill(rules.summarise_swe.output.march, year=YEARS),
        masses=fill(rules.summarise_swe.output.mass, year=YEARS),
        terrain=TERRAIN,
    output:
        trend=f"{RESULTS}/trends/march_swe_{{node}}.nc",
        march_mass=f"{RESULTS}/trends/march_mass_{{node}}.csv",
        mass_trend=f"{RESULTS}/trends/mass_trend_{{node}}.csv",
        tracker=f"{RESULTS}/trends/tracker_{{node}}.csv",
    resources:
        **needs(300, 3),
    params:
        settings=setting(REGRESSION),
        baseline=setting(settings.swe.tracker_baseline),
    script:
        "../workflow_scripts/trends/regress_swe.py"


rule fit_recovery:
    """Fit the spring recovery at flux towers to the clearance day, and map it and its trend."""
    input:
        products=expand(CLEARANCE, **LEADING_CLEARANCE, year=YEARS),
        tables=station_tables(YEARS),
        clearance_trend=expand(rules.regress_clearance.output.trend, **LEADING_CLEARANCE),
    output:
        maps=f"{RESULTS}/studies/recovery.nc",
        trend=f"{RESULTS}/trends/recovery.nc",
        fit=f"{RESULTS}/studies/recovery_fit.csv",
        pairs=f"{RESULTS}/studies/recovery_towers.csv",
        regions=f"{RESULTS}/studies/recovery_regions.csv",
        region_trends=f"{RESULTS}/studies/recovery_region_trends.csv",
    resources:
        **needs(500, 3),
    params:
        settings=setting(settings.trends),
        table=setting(settings.recovery),
        data=data(
            *[settings.recovery.path, settings.recovery.site_list] if settings.recovery else []
        ),
    script:
        "../workflow_scripts/trends/fit_recovery.py"
