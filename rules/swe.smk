# Snow water equivalent, and the snow mass summed from it.

# The first method's files lie directly under swe/; the others have a folder of their own.
SWE = f"{RESULTS}/swe/{{variant}}{{node}}/{{year}}.nc"
SWE_NODES = settings.nodes_of("swe")
SWE_VARIANTS = [
    "",
    *(f"{method}/" for method in settings.swe.methods[1:]),
    *(["fine/"] if FINE else []),
]
SWE_FILES = expand(SWE, variant=SWE_VARIANTS, node=SWE_NODES, year=YEARS)
LANDSCAPE = f"{WORK}/landscape/grid.nc"
RASTERS = settings.swe.rasters


rule resample_rasters:
    """Bring the user's forest, elevation and land cover onto the cells."""
    input:
        cells=rules.mask_land.output.cells,
    output:
        landscape=f"{WORK}/landscape/{{resolution}}.nc",
    resources:
        **needs(200, 15, finer=FINE_FACTOR**2),
    params:
        settings=setting(RASTERS),
        data=data(RASTERS.stem_volume, RASTERS.elevation, RASTERS.land_cover),
    script:
        "../workflow_scripts/swe/resample_rasters.py"


rule retrieve_swe:
    """Retrieve a year of daily snow water equivalent."""
    input:
        unpack(swe_inputs),
        cells=CELLS,
        brightness=fill(CUBE, cube="swe"),
    output:
        swe=SWE,
    wildcard_constraints:
        variant="(?:[a-z]+/)?",
    resources:
        **needs(800, 20, finer=FINE_FACTOR**2),
    params:
        method=swe_method,
        settings=setting(settings.swe.retrieval),
        footprint_km=lambda wildcards: FINE.footprint_km if wildcards.variant == "fine/" else None,
    script:
        "../workflow_scripts/swe/retrieve_swe.py"


rule summarise_swe:
    """Sum a year of snow water equivalent: daily mass, basin means and the March map."""
    input:
        swe=fill(SWE, variant=[""]),
        landscape=LANDSCAPE,
    output:
        mass=f"{WORK}/swe/mass/{{node}}/{{year}}.csv",
        basin_means=f"{WORK}/swe/basins/{{node}}/{{year}}.csv",
        march=f"{RESULTS}/march_swe/{{node}}/{{year}}.nc",
    resources:
        **needs(200, 3),
    params:
        basins=setting(settings.swe.basins),
        data=data(settings.swe.basins),
    script:
        "../workflow_scripts/swe/summarise_swe.py"


rule gather_swe:
    """Join the years of snow mass, or of the basins' means."""
    input:
        parts=fill(f"{WORK}/swe/{{table}}/{{node}}/{{year}}.csv", year=YEARS),
    output:
        table=f"{RESULTS}/swe/{{table}}_{{node}}.csv",
    wildcard_constraints:
        table="mass|basins",
    resources:
        **needs(500, 2),
    script:
        "../workflow_scripts/common/gather_tables.py"
