# Stages 5 and 6: learn what snow looks like each month, and map it each day.

from snowrecord.cover.composites import PERIODS
from snowrecord.settings import cover as cover_settings

COVER = f"{RESULTS}/cover/{{method}}/{{node}}/{{year}}.nc"
COMPOSITE = f"{RESULTS}/composites/{{period}}/{{method}}/{{node}}/{{year}}.nc"
COVER_NODES = settings.nodes_of("cover")
COVER_RUNS = {"method": settings.cover.methods, "node": COVER_NODES}
COVER_FILES = expand(COVER, **COVER_RUNS, year=YEARS)
FILLED_COVER = f"{RESULTS}/cover_filled/{{node}}/{{year}}.nc"
FILLED_COVER_FILES = expand(FILLED_COVER, node=COVER_NODES, year=YEARS)
SEASONS = f"{RESULTS}/seasons/{{node}}/{{year}}.nc"
SEASON_FILES = expand(SEASONS, node=COVER_NODES, year=YEARS)
COVER_MODELS = "models/{method}/{node}/{year}.nc"
STABILITY_YEAR = settings.cover.stability_day.year if settings.cover.stability_day else YEARS[-1]
# Southern cells take the north's models if there are any: this run's own, or another's.
NORTHERN_ONLY = bool(settings.cover.models_from) or EXTENT.latitudes[0] < 0 < EXTENT.latitudes[1]


rule train_cover:
    """Train a year's twelve monthly ensembles."""
    input:
        cells=CELLS,
        landscape=LANDSCAPE,
        brightness=brightness("cover"),
        stations=station_tables(),
    output:
        models=f"{RESULTS}/{COVER_MODELS}",
    wildcard_constraints:
        method=one_of(method for method in cover_settings.LEARNING_METHODS if method != "pbl"),
    group:
        "inputs-{year}"
    resources:
        **needs(800, 5),
    params:
        settings=method_settings(settings.cover),
        northern_only=NORTHERN_ONLY,
        channels=setting(settings.cover_channels),
    script:
        "../workflow_scripts/cover/train_cover.py"


# The published method's stage keeps a name of its own.
use rule train_cover as train_pbl with:
    wildcard_constraints:
        method="pbl",


rule segment_cover:
    """Map each day's probability of snow, and cut it into snow and no snow."""
    input:
        cells=CELLS,
        landscape=LANDSCAPE,
        brightness=brightness("cover"),
        stations=station_tables(),
        models=f"{settings.cover.models_from or RESULTS}/{COVER_MODELS}",
        models_before=of_year_before(f"{settings.cover.models_from or RESULTS}/{COVER_MODELS}"),
    output:
        cover=COVER,
    wildcard_constraints:
        method=one_of(cover_settings.LEARNING_METHODS),
    group:
        "products-{year}"
    resources:
        **needs(500, 5),
    params:
        settings=method_settings(settings.cover),
        threshold=setting(settings.cover.threshold),
        prevalence=settings.cover.prevalence,
        northern_only=NORTHERN_ONLY,
    script:
        "../workflow_scripts/cover/segment_cover.py"


rule apply_cover_rule:
    """Map each day's snow cover by a fixed rule."""
    input:
        cells=CELLS,
        brightness=brightness("cover"),
    output:
        cover=COVER,
    wildcard_constraints:
        method=one_of(cover_settings.FIXED_RULES),
    group:
        "products-{year}"
    resources:
        **needs(100, 3),
    params:
        settings=method_settings(settings.cover),
    script:
        "../workflow_scripts/cover/apply_cover_rule.py"


rule fill_cover:
    """Follow the first method's snow cover through time, so that it is known on every day."""
    input:
        cover=fill(COVER, method=settings.leading_cover),
        cover_before=of_year_before(COVER, method=settings.leading_cover),
    output:
        filled=FILLED_COVER,
    group:
        "filled-{year}"
    resources:
        **needs(700, 3),
    params:
        settings=setting(settings.cover.filling),
    script:
        "../workflow_scripts/cover/fill_cover.py"


rule date_seasons:
    """Find the start, the end and the length of the winter that ends in this year."""
    input:
        filled=FILLED_COVER,
        filled_before=of_year_before(FILLED_COVER),
    output:
        seasons=SEASONS,
    group:
        "winters"
    resources:
        **needs(500, 3),
    script:
        "../workflow_scripts/cover/date_seasons.py"


rule composite_cover:
    """Make a year's composites, snow extent and count of snow days."""
    input:
        cover=COVER,
    output:
        snow_days=f"{RESULTS}/snow_days/{{method}}/{{node}}/{{year}}.nc",
        composites=fill(COMPOSITE, period=PERIODS),
        extent=f"{WORK}/extent/{{method}}/{{node}}/{{year}}.csv",
    group:
        "products-{year}"
    resources:
        **needs(100, 3),
    script:
        "../workflow_scripts/cover/composite_cover.py"


rule study_stability:
    """Measure how much one day's PBL map depends on the size and the luck of its samples."""
    input:
        cells=CELLS,
        brightness=brightness("cover", [*COVER_NODES, "morning"][0], [STABILITY_YEAR]),
        stations=station_tables(STABILITY_YEAR),
    output:
        sample_sizes=f"{RESULTS}/stability/sample_sizes.csv",
        segmentations=f"{RESULTS}/stability/segmentations.csv",
        threshold_windows=f"{RESULTS}/stability/threshold_windows.csv",
        spread=f"{RESULTS}/stability/spread.nc",
    resources:
        **needs(800, 5),
    params:
        day=setting(settings.cover.stability_day),
        settings=setting(settings.cover.pbl),
        threshold=setting(settings.cover.threshold),
    script:
        "../workflow_scripts/cover/study_stability.py"
