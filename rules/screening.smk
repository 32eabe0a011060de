# Find the brightness temperatures that no method is to see.


rule screen_radiometer:
    """Screen the cubes that one use reads, as in snowrecord/radiometer/screening.py."""
    input:
        cells=CELLS,
        cubes=lambda wildcards: fill(CUBE, cube=USES[wildcards.use]),
    output:
        screened=SCREENED,
    group:
        "inputs-{year}"
    resources:
        **needs(400, 2),
    params:
        screening=settings.radiometer.screening,
        exclude=exclusions,
    script:
        "../workflow_scripts/inputs/screen_radiometer.py"
