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
DEPTH = f"{WORK}/depth/{{variant}}{{node}}/{{year}}.nc"
UNCORRECTED_SWE = f"{WORK}/uncorrected/{{variant}}{{node}}/{{year}}.nc"
PEAK_SWE = f"{RESULTS}/peak_swe/{{node}}/{{year}}.nc"
PEAK_SWE_FILES = expand(PEAK_SWE, node=SWE_NODES, year=YEARS)
SWE_ERRORS = f"{RESULTS}/swe_errors/{{node}}/{{year}}.csv"
SWE_LEARNS = settings.swe.methods[0] in swe_settings.LEARNING_METHODS
TERRAIN = f"{WORK}/terrain/grid.nc"
ALL_YEAR_BRIGHTNESS = brightness("cover")  # the same cubes as the snow cover reads
SLOW_FIELD_SETTINGS = {"neighbours", "stations", "emission"}
DENSITY_SETTINGS = set(swe_settings.Density.model_fields)


rule describe_forest_and_mask:
    """Find the forest that the emission model sees, and the cells that get no SWE."""
    input:
        cells=rules.mask_land.output.cells,
        landscape=rules.survey_landscape.output.landscape,
    output:
        terrain=f"{WORK}/terrain/{{resolution}}.nc",
    resources:
        **needs(200, 15, finer=FINE_FACTOR**2),
    params:
        settings=setting(RASTERS),
        data=data(RASTERS.stem_volume),
    script:
        "../workflow_scripts/swe/describe_forest_and_mask.py"


rule grid_ims:
    """Put a year of IMS on our cells, as the snow mask of SWE."""
    input:
        cells=CELLS,
        listing=f"{WORK}/references/ims/{{year}}.json",
    output:
        mask=IMS_MASK,
    group:
        "products-{year}"
    resources:
        **needs(500, 20),
    script:
        "../workflow_scripts/swe/grid_ims.py"


use rule fill_cover as fill_ims with:
    input:
        cover=IMS_MASK,
        cover_before=of_year_before(IMS_MASK),
    output:
        filled=FILLED_IMS_MASK,


rule fit_slow_fields:
    """Fit the depth's coefficients to the past weeks, as in snowrecord/swe/assimilation.py."""
    input:
        terrain=TERRAIN,
        brightness=ALL_YEAR_BRIGHTNESS,
        stations=station_tables(),
        brightness_before=brightness_before,
        stations_before=of_year_before(STATION_TABLE, network="stations"),
    output:
        fields=SLOW_FIELDS,
    group:
        "products-{year}"
    resources:
        **needs(600, 5),
    params:
        settings=setting(settings.swe.retrieval.model_dump(include=SLOW_FIELD_SETTINGS)),
    script:
        "../workflow_scripts/swe/fit_slow_fields.py"


rule retrieve_depth:
    """Retrieve a year of daily snow depth, by default as in snowrecord/swe/assimilation.py."""
    input:
        unpack(swe_inputs),
        cells=CELLS,
        brightness=ALL_YEAR_BRIGHTNESS,
        brightness_before=brightness_before,
    output:
        depth=DEPTH,
    group:
        "filled-{year}"
    resources:
        **needs(800, 20, finer=FINE_FACTOR**2),
    params:
        method=swe_method,  # one of swe.methods
        settings=retrieval_settings(exclude=DENSITY_SETTINGS),
        footprint_km=lambda wildcards: FINE.footprint_km if wildcards.variant == "fine/" else None,
    script:
        "../workflow_scripts/swe/retrieve_depth.py"


rule convert_to_swe:
    """Turn depth into water, with the density of snowrecord/swe/density.py."""
    input:
        depth=DEPTH,
        depth_before=of_year_before(DEPTH),
    output:
        swe=SWE,
    group:
        "winters"
    resources:
        **needs(200, 5, finer=FINE_FACTOR**2),
    params:
        settings=retrieval_settings(include=DENSITY_SETTINGS),
    script:
        "../workflow_scripts/swe/convert_to_swe.py"


if settings.swe.bias_correction:

    use rule convert_to_swe as convert_to_uncorrected_swe with:
        output:
            swe=UNCORRECTED_SWE,

    rule fit_swe_bias:
        """Map each month's long-term bias against the snow courses."""
        input:
            products=fill(UNCORRECTED_SWE, variant=[""], year=YEARS),
            courses=station_tables(YEARS, "courses"),
        output:
            bias=f"{RESULTS}/swe/bias_{{node}}.nc",
        resources:
            **needs(500, 10),
        script:
            "../workflow_scripts/swe/fit_swe_bias.py"

    rule correct_swe:
        """Add the corrected SWE beside a year of the first method's own."""
        input:
            uncorrected=fill(UNCORRECTED_SWE, variant=[""]),
            bias=rules.fit_swe_bias.output.bias,
        output:
            swe=f"{RESULTS}/swe/{{node}}/{{year}}.nc",
        group:
            "corrected"
        resources:
            **needs(200, 5),
        script:
            "../workflow_scripts/swe/correct_swe.py"

    ruleorder: correct_swe > convert_to_swe


rule summarise_swe:
    """Sum a year of snow water equivalent: daily mass, basin means, the March map and the peak."""
    input:
        swe=fill(SWE, variant=[""]),
        swe_before=of_year_before(SWE, variant=[""]),
        terrain=TERRAIN,
        stations=station_tables() if SWE_LEARNS else [],
    output:
        mass=f"{WORK}/swe/mass/{{node}}/{{year}}.csv",
        basin_means=f"{WORK}/swe/basins/{{node}}/{{year}}.csv",
        march=f"{RESULTS}/march_swe/{{node}}/{{year}}.nc",
        peak=PEAK_SWE,
        errors=SWE_ERRORS,
    group:
        "sums"
    resources:
        **needs(200, 3),
    params:
        basins=setting(settings.swe.basins),
        basin_field=setting(settings.swe.basin_field),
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
