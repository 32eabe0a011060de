# Stages 3 and 4: fill the gaps in each cell's spring, and date its snow clearance.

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
        brightness=fill(CUBE, cube="spring"),
    output:
        difference=f"{WORK}/filled/{{node}}/{{year}}.nc",
    log:
        log_file("fill_gaps/{node}-{year}"),
    benchmark:
        benchmark_file("fill_gaps/{node}-{year}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(100, 1),
    params:
        settings=setting(settings.clearance.gaps),
        code=code("fill_gaps"),
    script:
        "../workflow_scripts/fill_gaps.py"


rule detect_melt:
    """Date the snow clearance of every land cell from its whole season."""
    input:
        cells=CELLS,
        difference=rules.fill_gaps.output.difference,
    output:
        clearance=CLEARANCE,
    log:
        log_file("detect_melt/{method}-{node}-{year}"),
    benchmark:
        benchmark_file("detect_melt/{method}-{node}-{year}")
    wildcard_constraints:
        method="robust|time-series",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(100, 1),
    params:
        settings=method_settings(settings.clearance),
        code=code("detect_melt"),
    script:
        "../workflow_scripts/detect_melt.py"


rule train_melt_classifier:
    """Train one network on the even training years and one on the odd."""
    input:
        cubes=fill(CUBE, cube="thaw", year=TRAINING_YEARS),
        tables=station_tables(TRAINING_YEARS),
    output:
        models=f"{RESULTS}/models/{{method}}/{{node}}.nc",
    log:
        log_file("train_melt_classifier/{method}-{node}"),
    benchmark:
        benchmark_file("train_melt_classifier/{method}-{node}")
    wildcard_constraints:
        method="som|feedforward",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(1500, 10),
    params:
        settings=method_settings(settings.clearance),
        code=code("train_melt_classifier"),
    script:
        "../workflow_scripts/train_melt_classifier.py"


rule detect_melt_daily:
    """Date the snow clearance of every land cell by a method that uses only past days."""
    input:
        cells=CELLS,
        brightness=fill(CUBE, cube="thaw"),
        models=lambda wildcards: (
            [] if wildcards.method == "channel-difference" else rules.train_melt_classifier.output
        ),
    output:
        clearance=CLEARANCE,
    log:
        log_file("detect_melt_daily/{method}-{node}-{year}"),
    benchmark:
        benchmark_file("detect_melt_daily/{method}-{node}-{year}")
    wildcard_constraints:
        method="channel-difference|som|feedforward",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(600, 2),
    params:
        settings=method_settings(settings.clearance),
        code=code("detect_melt_daily"),
    script:
        "../workflow_scripts/detect_melt_daily.py"


rule detect_onset:
    """Date the onset of melt from both nodes."""
    input:
        clearance=fill(CLEARANCE, **LEADING_CLEARANCE),
        morning=fill(CUBE, cube="spring", node="morning"),
        evening=fill(CUBE, cube="spring", node="evening"),
    output:
        onset=f"{RESULTS}/onset/{{year}}.nc",
    log:
        log_file("detect_onset/{year}"),
    benchmark:
        benchmark_file("detect_onset/{year}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(100, 1),
    params:
        settings=setting(settings.clearance.onset),
        code=code("detect_onset"),
    script:
        "../workflow_scripts/detect_onset.py"
