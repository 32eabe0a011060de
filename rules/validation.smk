# Stage 7: score the products on stations that took no part in them, and against other maps.


rule validate_clearance:
    """Score clearance dates against held-out stations."""
    input:
        products=CLEARANCE_FILES,
        tables=station_tables(YEARS),
    output:
        by_sensor=f"{RESULTS}/validation/clearance.csv",
        by_parity=f"{RESULTS}/validation/clearance_by_parity.csv",
        by_year=f"{RESULTS}/validation/clearance_by_year.csv",
        pairs=f"{RESULTS}/validation/clearance_pairs.csv",
    log:
        log_file("validate_clearance"),
    benchmark:
        benchmark_file("validate_clearance")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(500, 5),
    params:
        code=code("validate_clearance"),
    script:
        "../workflow_scripts/validate_clearance.py"


rule validate_cover:
    """Score snow cover against held-out stations."""
    input:
        products=COVER_FILES,
        tables=station_tables(YEARS),
    output:
        scores=f"{RESULTS}/validation/cover.csv",
    log:
        log_file("validate_cover"),
    benchmark:
        benchmark_file("validate_cover")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(500, 20),
    params:
        code=code("validate_cover"),
    script:
        "../workflow_scripts/validate_cover.py"


rule validate_swe:
    """Score snow water equivalent and depth against held-out stations and snow courses."""
    input:
        products=SWE_FILES,
        tables=station_tables(YEARS),
        courses=station_tables(YEARS, "courses"),
    output:
        scores=f"{RESULTS}/validation/swe.csv",
        density=f"{RESULTS}/validation/swe_density.csv",
    log:
        log_file("validate_swe"),
    benchmark:
        benchmark_file("validate_swe")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(2500, 30),
    params:
        settings=setting(settings.swe.retrieval),
        code=code("validate_swe"),
    script:
        "../workflow_scripts/validate_swe.py"


rule fetch_reference:
    """List or download a year of another snow map."""
    output:
        listing=f"{WORK}/references/{{reference}}/{{year}}.json",
    log:
        log_file("fetch_reference/{reference}-{year}"),
    benchmark:
        benchmark_file("fetch_reference/{reference}-{year}")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(0, 120),
        downloads=1,
    params:
        reference=lambda wildcards: to_jsonable_python(reference_of(wildcards)),
        cache=setting(settings.downloads.cache),
        downloads=download_settings,
        data=lambda wildcards: fingerprints.of_reference(
            reference_of(wildcards), int(wildcards.year)
        ),
        code=code("fetch_reference"),
    script:
        "../workflow_scripts/fetch_reference.py"


rule compare_cover:
    """Score another snow map against ours, and both against the same held-out stations."""
    input:
        cover=fill(COVER, method=settings.cover.methods[0], node=COVER_NODES[:1]),
        stations=station_tables(),
        listing=rules.fetch_reference.output.listing,
    output:
        agreement=f"{RESULTS}/agreement/{{reference}}/{{year}}.nc",
        scores=f"{WORK}/references/{{reference}}/scores/{{year}}.csv",
        spread=f"{WORK}/references/{{reference}}/spread/{{year}}.csv",
    log:
        log_file("compare_cover/{reference}-{year}"),
    benchmark:
        benchmark_file("compare_cover/{reference}-{year}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(500, 20),
    params:
        code=code("compare_cover"),
    script:
        "../workflow_scripts/compare_cover.py"


rule gather_comparison:
    """Join the years of a comparison."""
    input:
        parts=fill(f"{WORK}/references/{{reference}}/{{table}}/{{year}}.csv", year=YEARS),
    output:
        table=f"{RESULTS}/validation/{{reference}}_{{table}}.csv",
    log:
        log_file("gather_comparison/{reference}-{table}"),
    benchmark:
        benchmark_file("gather_comparison/{reference}-{table}")
    wildcard_constraints:
        reference="ims|mod10c1|ae_dysno",
        table="scores|spread",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(0, 1),
    params:
        code=code("gather_tables"),
    script:
        "../workflow_scripts/gather_tables.py"


rule compare_model:
    """Date snow clearance in a climate model, and set ours beside it on the model's grid."""
    input:
        products=expand(CLEARANCE, **LEADING_CLEARANCE, year=YEARS),
    output:
        comparison=f"{RESULTS}/studies/climate_model.nc",
    log:
        log_file("compare_model"),
    benchmark:
        benchmark_file("compare_model")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(2000, 15),
    params:
        settings=setting(settings.climate_model),
        data=data(settings.climate_model and settings.climate_model.path),
        code=code("compare_model"),
    script:
        "../workflow_scripts/compare_model.py"
