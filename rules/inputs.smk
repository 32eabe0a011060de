# Stages 1 and 2: fetch the radiometer's files and the stations' reports, and put them on the grid.

LISTING = f"{WORK}/listings/{{cube}}/{{node}}/{{year}}.json"
FINE = settings.swe.super_resolution
FINE_FACTOR = max(round(GRIDS[EXTENT.grid].cell_m / 1000 / FINE.cell_km), 1) if FINE else 1


rule mask_land:
    """Find the land cells of the region."""
    output:
        cells=f"{WORK}/cells/{{resolution}}.nc",
    log:
        log_file("mask_land/{resolution}"),
    benchmark:
        benchmark_file("mask_land/{resolution}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(500, 1),
    params:
        grid=lambda wildcards: (
            f"{EXTENT.grid}/{FINE_FACTOR}" if wildcards.resolution == "fine" else EXTENT.grid
        ),
        region=setting(settings.region),
        code=code("mask_land"),
    script:
        "../workflow_scripts/mask_land.py"


if settings.radiometer.source == "local":

    rule list_archive:
        """List the files of a local archive that make up one cube."""
        output:
            listing=LISTING,
        log:
            log_file("list_archive/{cube}-{node}-{year}"),
        benchmark:
            benchmark_file("list_archive/{cube}-{node}-{year}")
        priority: 1  # so that a missing year stops the run before any long job
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(0, 1),
        params:
            archive=setting(settings.radiometer.path),
            extent=setting(EXTENT),
            schedule=setting(settings.radiometer.schedule),
            data=archive_data,
            code=code("list_archive"),
        script:
            "../workflow_scripts/list_archive.py"

elif settings.radiometer.source == "earthdata":

    rule download_radiometer:
        """Download the files that make up one cube from NASA Earthdata."""
        output:
            listing=LISTING,
        log:
            log_file("download_radiometer/{cube}-{node}-{year}"),
        benchmark:
            benchmark_file("download_radiometer/{cube}-{node}-{year}")
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(0, 240),
            downloads=1,
        params:
            extent=setting(EXTENT),
            schedule=setting(settings.radiometer.schedule),
            earthdata=setting(settings.radiometer.earthdata),
            skip_damaged=settings.radiometer.skip_damaged,
            cache=setting(settings.downloads.cache),
            downloads=download_settings,
            data=download_data,
            code=code("download_radiometer"),
        script:
            "../workflow_scripts/download_radiometer.py"


if settings.simulated:

    rule simulate_radiometer:
        """Simulate one cube of brightness temperatures."""
        input:
            cells=CELLS,
        output:
            brightness=CUBE,
        log:
            log_file("simulate_radiometer/{cube}-{node}-{year}"),
        benchmark:
            benchmark_file("simulate_radiometer/{cube}-{node}-{year}")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(600, 5),
        params:
            schedule=setting(settings.radiometer.schedule),
            simulation=setting(settings.radiometer.simulation.model_dump(exclude={"stations"})),
            code=code("simulate_radiometer"),
        script:
            "../workflow_scripts/simulate_radiometer.py"

    rule simulate_ground:
        """Simulate a year of station reports and snow courses, and keep the truth behind them."""
        input:
            cells=CELLS,
        output:
            stations=f"{RESULTS}/simulated/stations/{{year}}.csv",
            courses=f"{RESULTS}/simulated/courses/{{year}}.csv",
            truth=f"{RESULTS}/simulated/truth/{{year}}.nc",
        log:
            log_file("simulate_ground/{year}"),
        benchmark:
            benchmark_file("simulate_ground/{year}")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(600, 5),
        params:
            simulation=setting(settings.radiometer.simulation),
            code=code("simulate_ground"),
        script:
            "../workflow_scripts/simulate_ground.py"

else:

    rule grid_radiometer:
        """Gather the listed files into one cube of land cells."""
        input:
            cells=CELLS,
            listing=LISTING,
        output:
            brightness=CUBE,
        log:
            log_file("grid_radiometer/{cube}-{node}-{year}"),
        benchmark:
            benchmark_file("grid_radiometer/{cube}-{node}-{year}")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(200, 15),
        params:
            skip_damaged=settings.radiometer.skip_damaged,
            code=code("grid_radiometer"),
        script:
            "../workflow_scripts/grid_radiometer.py"


rule download_stations:
    """Download a year of station reports from NOAA."""
    output:
        listing=f"{WORK}/downloads/{{network}}-{{entry}}/{{year}}.json",
    log:
        log_file("download_stations/{network}-{entry}-{year}"),
    benchmark:
        benchmark_file("download_stations/{network}-{entry}-{year}")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(0, 60),
        downloads=1,
    params:
        source=lambda wildcards: to_jsonable_python(
            SOURCES[wildcards.network][int(wildcards.entry) - 1]
        ),
        cache=setting(settings.downloads.cache),
        downloads=download_settings,
        data=download_data,
        code=code("download_stations"),
    script:
        "../workflow_scripts/download_stations.py"


rule place_stations:
    """Merge a year of all station sources into one table on the grid."""
    input:
        cells=CELLS,
        fetched=fetched_stations,
    output:
        stations=STATION_TABLE,
    log:
        log_file("place_stations/{network}-{year}"),
    benchmark:
        benchmark_file("place_stations/{network}-{year}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(1500, 15),
    params:
        sources=lambda wildcards: to_jsonable_python(SOURCES[wildcards.network]),
        validation=setting(settings.validation),
        data=station_data,
        code=code("place_stations"),
    script:
        "../workflow_scripts/place_stations.py"
