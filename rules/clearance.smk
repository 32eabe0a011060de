# Stages 3 and 4: fill the gaps in each cell's spring, and date its snow clearance.

from snowrecord.settings import clearance as clearance_settings

CLEARANCE = f"{RESULTS}/clearance/{{method}}/{{node}}/{{year}}.nc"
CLEARANCE_NODES = settings.nodes_of("clearance")
CLEARANCE_RUNS = {"method": settings.clearance.methods, "node": CLEARANCE_NODES}
CLEARANCE_FILES = expand(CLEARANCE, **CLEARANCE_RUNS, year=YEARS)
LEADING_CLEARANCE = {"method": settings.clearance.methods[0], "node": CLEARANCE_NODES[:1]}
TRAINING_YEARS = range(settings.training_years[0], settings.training_years[1] + 1)


rule fill_gaps:
    """Fill the gaps in each cell's season of 37V minus 19V."""
    input:
        cells=CELLS,
        brightness=brightness("spring"),
    output:
        difference=f"{WORK}/filled/{{node}}/{{year}}.nc",
    group:
        "products-{year}"
    resources:
        **needs(100, 1),
    params:
        settings=setting(settings.clearance.gaps),
        may_be_empty=not_compared(may_be_empty),
    script:
        "../workflow_scripts/clearance/fill_gaps.py"


rule detect_melt:
    """Date the snow clearance of every land cell from its whole season."""
    input:
        cells=CELLS,
        difference=rules.fill_gaps.output.difference,
        brightness=[],
        screened=fill(SCREENED, use="spring"),
        models=[],
    output:
        clearance=CLEARANCE,
    wildcard_constraints:
        method=one_of(clearance_settings.SERIES_METHODS),
    group:
        "products-{year}"
    resources:
        **needs(100, 1),
    params:
        settings=method_settings(settings.clearance),
    script:
        "../workflow_scripts/clearance/detect_melt.py"


rule train_melt_classifier:
    """Train one network on the even training years and one on the odd."""
    input:
        cubes=brightness("thaw", years=TRAINING_YEARS),
        tables=station_tables(TRAINING_YEARS),
    output:
        models=f"{RESULTS}/models/{{method}}/{{node}}.nc",
        errors=f"{RESULTS}/models/{{method}}/{{node}}_training_errors.csv",
    wildcard_constraints:
        method=one_of(clearance_settings.LEARNING_METHODS),
    resources:
        **needs(1500, 10),
    params:
        settings=method_settings(settings.clearance),
    script:
        "../workflow_scripts/clearance/train_melt_classifier.py"


rule detect_melt_daily:
    """Date the snow clearance of every land cell by a method that uses only past days."""
    input:
        cells=CELLS,
        difference=[],
        brightness=brightness("thaw"),
        screened=fill(SCREENED, use="thaw"),
        models=lambda wildcards: (
            rules.train_melt_classifier.output.models
            if wildcards.method in clearance_settings.LEARNING_METHODS
            else []
        ),
    output:
        clearance=CLEARANCE,
    wildcard_constraints:
        method=one_of(clearance_settings.DAILY_METHODS),
    group:
        "products-{year}"
    resources:
        **needs(600, 2),
    params:
        settings=method_settings(settings.clearance),
    script:
        "../workflow_scripts/clearance/detect_melt.py"


rule detect_onset:
    """Date the onset of melt from both nodes."""
    input:
        clearance=fill(CLEARANCE, **LEADING_CLEARANCE),
        morning=brightness("spring", "morning"),
        evening=brightness("spring", "evening"),
    output:
        onset=f"{RESULTS}/onset/{{year}}.nc",
    group:
        "products-{year}"
    resources:
        **needs(100, 1),
    params:
        settings=setting(settings.clearance.onset),
    script:
        "../workflow_scripts/clearance/detect_onset.py"


rule flag_melt:
    """Flag each day of a melt season as dry snow, wet snow or temporary melt."""
    input:
        cells=CELLS,
        brightness=brightness("thaw"),
    output:
        flags=f"{RESULTS}/melt_flags/{{node}}/{{year}}.nc",
    group:
        "products-{year}"
    resources:
        **needs(800, 3),
    params:
        channels=setting(settings.clearance.channel_difference),
        series=setting(settings.clearance.time_series),
        gaps=setting(settings.clearance.gaps),
    script:
        "../workflow_scripts/clearance/flag_melt.py"
