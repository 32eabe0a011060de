# The functions that choose a river's settings and inputs.


def river_settings(*unused):
    return lambda wildcards: RIVERS[wildcards.river].model_dump(mode="json", exclude=set(unused))


def river_data(wildcards):
    return fingerprints.of_paths(RIVERS[wildcards.river].path)


def basin_means(wildcards):
    """None for a table with SWE of its own, which then needs no radiometer file."""
    if not (SWE_NODES and settings.swe.basins):
        return []
    from snowrecord.archives.references.rivers import lacks_swe

    means = expand(rules.gather_swe.output.table, table="basins", node=SWE_NODES[0])
    return means if lacks_swe(RIVERS[wildcards.river]) else []


def river_files(wildcards):
    """For the target, which would otherwise succeed without making anything."""
    if not RIVERS:
        sys.exit("snowrecord: the settings name no river. Add rivers, as in docs/rivers.md.")
    return RIVER_FILES
