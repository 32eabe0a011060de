# River discharge from a runoff model, run freely and with snow water equivalent assimilated.

RIVERS = {river.name: river for river in settings.rivers}


wildcard_constraints:
    river="[^/]+",


rule calibrate_river:
    """Fit a river's runoff model to its gauge in the calibration years."""
    output:
        model=f"{RESULTS}/models/rivers/{{river}}.nc",
    resources:
        **needs(0, 0),
    params:
        settings=river_settings("model_error"),
        data=river_data,
    script:
        "../workflow_scripts/rivers/calibrate_river.py"


rule run_river:
    """Run a river's model freely and with SWE assimilated, and score both runs."""
    input:
        model=rules.calibrate_river.output.model,
        basin_means=basin_means,
    output:
        daily=f"{RESULTS}/rivers/{{river}}.csv",
        scores=f"{WORK}/rivers/{{river}}.csv",
        springs=f"{WORK}/river_springs/{{river}}.csv",
    resources:
        **needs(0, 0),
    params:
        settings=river_settings(),
        data=river_data,
    script:
        "../workflow_scripts/rivers/run_river.py"


rule gather_rivers:
    """Join the rivers' scores, and their springs' volumes."""
    input:
        own_scores=expand(rules.run_river.output.scores, river=RIVERS),
        own_springs=expand(rules.run_river.output.springs, river=RIVERS),
    output:
        scores=f"{RESULTS}/validation/rivers.csv",
        springs=f"{RESULTS}/validation/river_springs.csv",
    resources:
        **needs(0, 0),
    script:
        "../workflow_scripts/common/gather_tables.py"


RIVER_FILES = [*expand(rules.run_river.output.daily, river=RIVERS), *rules.gather_rivers.output]
