# Fetch the stations' reports, put them on the grid and judge them.


rule download_stations:
    """Download a year of station reports from NOAA."""
    output:
        listing=f"{WORK}/downloads/{{network}}-{{entry}}/{{year}}.json",
    retries: 0  # it has tried each file several times already
    localrule: True
    resources:
        **needs(0, 60),
        downloads=1,
    params:
        source=lambda wildcards: to_jsonable_python(
            SOURCES[wildcards.network][int(wildcards.entry) - 1]
        ),
        cache=setting(settings.downloads.cache),
        downloads=not_compared(setting(settings.downloads)),
        data=download_data,
    script:
        "../workflow_scripts/stations/download_stations.py"


rule judge_stations:
    """Merge a year of all station sources into one table on the grid, and judge every report."""
    input:
        landscape=LANDSCAPE,
        fetched=fetched_stations,
    output:
        stations=STATION_TABLE,
    group:
        "inputs-{year}"
    resources:
        **needs(1500, 15),
    params:
        sources=lambda wildcards: to_jsonable_python(SOURCES[wildcards.network]),
        validation=setting(settings.validation),
        data=station_data,
    script:
        "../workflow_scripts/stations/judge_stations.py"
