# Stage 8: regress the records on the year.

from snowrecord.products.quantities import GROUPS, QUANTITIES
from snowrecord.settings.trends import Regression

REGRESSION = settings.trends.model_dump(include=set(Regression.model_fields))
# The jobs of these groups of quantities also correct dates, or sum the extent or the mass.
GROUPS_WITH_OWN_RULES = ("clearance", "snow_days", "march_swe")


# What the report reads of all the other groups: their yearly files, and their trends.
GROUP_FILES = []

for group_name, members in GROUPS.items():
    leader, *others = members
    has_own_rule = group_name in GROUPS_WITH_OWN_RULES
    for other in others:
        if has_own_rule or other.folder != leader.folder:
            sys.exit(
                f"products/quantities.py: {leader.name} and {other.name} cannot share a job. "
                "Give the new one a group of its own."
            )
    if has_own_rule:
        continue
    rule_name = "regress_peak_swe" if group_name == "peak" else f"regress_{group_name}"

    rule:
        """Regress a group of quantities on the year: in each cell, overall and at the sites."""
        name:
            rule_name
        input:
            products=yearly_files(leader),
        output:
            maps=[trend_map(quantity) for quantity in members],
            means=f"{RESULTS}/trends/{group_name}_mean_{leader.run_pattern}.csv",
            trends=f"{RESULTS}/trends/{group_name}_trend_{leader.run_pattern}.csv",
        resources:
            **needs(300, 5),
        params:
            group=setting(group_name),
            settings=setting(settings.trends.model_dump(exclude={"correction"})),
        script:
            "../workflow_scripts/trends/regress_quantities.py"

    GROUP_FILES += of_every_run([*yearly_files(leader), *getattr(rules, rule_name).output], leader)


rule regress_clearance:
    """Regress clearance dates on the year: in each cell, overall, at the sites and at the stations."""
    input:
        products=yearly_files(QUANTITIES["clearance"]),
        tables=station_tables(YEARS),
    output:
        trend=trend_map(QUANTITIES["clearance"]),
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
        products=yearly_files(QUANTITIES["snow_days"]),
        composites=fill(COMPOSITE, period="monthly", year=YEARS),
        extents=fill(rules.composite_cover.output.extent, year=YEARS),
    output:
        trend=trend_map(QUANTITIES["snow_days"]),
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


rule regress_swe:
    """Regress March snow on the year, and set the latest season's mass against the earlier ones."""
    input:
        products=yearly_files(QUANTITIES["march_swe"]),
        masses=fill(rules.summarise_swe.output.mass, year=YEARS),
        terrain=TERRAIN,
    output:
        trend=trend_map(QUANTITIES["march_swe"]),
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
