# Stages 1 and 2: find the land cells, fetch the radiometer's files and put them on the grid.

from snowrecord.earth.grids import GRIDS

LAND = f"{WORK}/cells/land.nc"
TRUTH = f"{RESULTS}/simulated/truth/{{year}}.nc"
LISTING = f"{WORK}/listings/{{cube}}/{{node}}/{{year}}.json"
OVERLAP = f"{WORK}/listings/overlaps/{{node}}/{{platform}}.json"
# Under `downloads.keep: false` these folders hold the land cells of each file. Else they are empty.
EXTRACTS = f"{WORK}/extracts/{{cube}}/{{node}}/{{year}}"
OVERLAP_EXTRACTS = f"{WORK}/extracts/overlaps/{{node}}/{{platform}}"
FROM_EARTHDATA = settings.radiometer.source == "earthdata"
SIMULATED_RADIOMETER = settings.radiometer.simulation.model_dump(exclude={"stations"})
RASTERS = settings.swe.rasters
LANDSCAPE_SETTINGS = {
    "elevation",
    "land_cover",
    "forest_classes",
    "barren_classes",
    "water_classes",
}
FINE = settings.swe.super_resolution
FINE_FACTOR = max(round(GRIDS[EXTENT.grid].cell_m / 1000 / FINE.cell_km), 1) if FINE else 1


rule mask_land:
    """Find the land cells of the region."""
    output:
        cells=f"{WORK}/cells/{{resolution}}.nc",
    resources:
        **needs(500, 1),
    params:
        grid=lambda wildcards: (
            f"{EXTENT.grid}/{FINE_FACTOR}" if wildcards.resolution == "fine" else EXTENT.grid
        ),
        region=setting(settings.region),
        margin_km=EXTENT.margin_km,
    script:
        "../workflow_scripts/inputs/mask_land.py"


rule list_land:
    """List the same cells again, in a file that stays fresh until they themselves change."""
    output:
        cells=LAND,
    localrule: True
    resources:
        **needs(500, 1),
    params:
        extent=setting(EXTENT),
        data=lambda wildcards: fingerprints.of_land(EXTENT.model_dump_json()),
    script:
        "../workflow_scripts/inputs/list_land.py"


rule survey_landscape:
    """Give each land cell its elevation, relief and land cover."""
    input:
        cells=rules.mask_land.output.cells,
    output:
        landscape=f"{WORK}/landscape/{{resolution}}.nc",
    resources:
        **needs(200, 15, finer=FINE_FACTOR**2),
    params:
        settings=setting(RASTERS.model_dump(include=LANDSCAPE_SETTINGS)),
        data=data(RASTERS.elevation, RASTERS.land_cover),
    script:
        "../workflow_scripts/inputs/survey_landscape.py"


if settings.radiometer.source == "local":

    rule list_archive:
        """List the files of a local archive that make up one cube."""
        output:
            listing=LISTING,
        priority: 1  # so that a missing year stops the run before any long job
        localrule: True
        resources:
            **needs(0, 1),
        params:
            archive=setting(settings.radiometer.path),
            extent=setting(EXTENT),
            schedule=setting(settings.radiometer.schedule),
            may_be_empty=not_compared(may_be_empty),
            data=archive_data,
        script:
            "../workflow_scripts/inputs/list_archive.py"

elif FROM_EARTHDATA:

    rule download_radiometer:
        """Download the files that make up one cube from NASA Earthdata."""
        input:
            cells=LAND,
        output:
            listing=LISTING,
            extracts=directory(EXTRACTS) if settings.downloads.keep else temp(directory(EXTRACTS)),
        retries: 0  # it has tried each file several times already
        localrule: True
        resources:
            **needs(0, 240),
            downloads=1,
        params:
            extent=setting(EXTENT),
            schedule=setting(settings.radiometer.schedule),
            earthdata=setting(settings.radiometer.earthdata),
            skip_damaged=settings.radiometer.skip_damaged,
            cache=setting(settings.downloads.cache),
            downloads=not_compared(setting(settings.downloads)),
            lenders=not_compared(overlap_extracts),
            borrowers=not_compared(waiting_extracts),
            may_be_empty=not_compared(may_be_empty),
            data=download_data,
        script:
            "../workflow_scripts/inputs/download_radiometer.py"


if settings.simulated:

    rule simulate_radiometer:
        """Simulate one cube of brightness temperatures."""
        input:
            cells=CELLS,
        output:
            brightness=CUBE,
        group:
            "inputs-{year}"
        resources:
            **needs(600, 5),
        params:
            schedule=setting(settings.radiometer.schedule),
            simulation=setting(SIMULATED_RADIOMETER),
        script:
            "../workflow_scripts/inputs/simulate_radiometer.py"

    rule simulate_ground:
        """Simulate a year of station reports and snow courses, and keep the truth behind them."""
        input:
            cells=CELLS,
        output:
            stations=f"{RESULTS}/simulated/stations/{{year}}.csv",
            courses=f"{RESULTS}/simulated/courses/{{year}}.csv",
            truth=TRUTH,
        group:
            "inputs-{year}"
        resources:
            **needs(600, 5),
        params:
            simulation=setting(settings.radiometer.simulation),
        script:
            "../workflow_scripts/inputs/simulate_ground.py"

else:

    rule grid_radiometer:
        """Gather the listed files into one cube of land cells."""
        input:
            cells=LAND,
            listing=LISTING,
            extracts=EXTRACTS if FROM_EARTHDATA else [],
        output:
            brightness=CUBE,
        group:
            "inputs-{year}"
        resources:
            **needs(200, 15),
        params:
            skip_damaged=settings.radiometer.skip_damaged,
        script:
            "../workflow_scripts/inputs/grid_radiometer.py"


if settings.radiometer.source == "local":

    rule list_overlap:
        """List the files of a local archive that show a platform and its partner together."""
        output:
            listing=OVERLAP,
        localrule: True
        resources:
            **needs(0, 1),
        params:
            partner=partner_of,
            schedule=schedule_of_pair,
            archive=setting(settings.radiometer.path),
            extent=setting(EXTENT),
            data=overlap_data,
        script:
            "../workflow_scripts/inputs/list_archive.py"

elif FROM_EARTHDATA:

    rule download_overlap:
        """Download the files that show a platform and its partner together."""
        input:
            cells=LAND,
        output:
            listing=OVERLAP,
            extracts=directory(OVERLAP_EXTRACTS),
        priority: 1  # before the cubes' downloads, which take over the extracts that they share
        retries: 0
        localrule: True
        resources:
            **needs(0, 120),
            downloads=1,
        params:
            partner=partner_of,
            schedule=schedule_of_pair,
            extent=setting(EXTENT),
            earthdata=setting(settings.radiometer.earthdata),
            skip_damaged=settings.radiometer.skip_damaged,
            cache=setting(settings.downloads.cache),
            downloads=not_compared(setting(settings.downloads)),
        script:
            "../workflow_scripts/inputs/download_radiometer.py"


rule fit_calibration:
    """Fit a platform's channels to its partner's, on the days that both flew."""
    input:
        cells=CELLS,
        listing=[] if settings.simulated else OVERLAP,
        extracts=OVERLAP_EXTRACTS if FROM_EARTHDATA else [],
    output:
        table=CALIBRATION,
    resources:
        **needs(200, 5),
    params:
        partner=partner_of,
        schedule=schedule_of_pair,
        skip_damaged=settings.radiometer.skip_damaged,
        simulation=setting(SIMULATED_RADIOMETER if settings.simulated else None),
    script:
        "../workflow_scripts/inputs/fit_calibration.py"
