# The files of a row of the table of quantities.


def yearly_files(quantity):
    return fill(f"{RESULTS}/{quantity.folder}/{{year}}.nc", year=YEARS)


def trend_map(quantity):
    return f"{RESULTS}/trends/{quantity.name}_{quantity.run_pattern}.nc"


def of_every_run(patterns, quantity):
    """For each method and node that the quantity has; none if the run lacks its product."""
    methods = getattr(settings, quantity.product).methods
    files = expand(patterns, method=methods, node=settings.nodes_of(quantity.product))
    return list(dict.fromkeys(files))


def files_for_places(wildcards):
    """Every year of the leading method of each product that the run has at this node."""
    patterns = []
    if wildcards.node in CLEARANCE_NODES:
        patterns += fill(CLEARANCE, method=settings.clearance.methods[0])
        patterns += station_tables() if settings.trends.correction == "stations" else []
    if wildcards.node in COVER_NODES:
        patterns += [FILLED_COVER, SEASONS]
    if wildcards.node in SWE_NODES:
        patterns += fill(SWE, variant=[""])
        patterns += [SWE_ERRORS, PEAK_SWE, rules.summarise_swe.output.march]
        if not COVER_NODES and settings.swe.snow_mask != "ims":  # it was made as SWE's mask
            patterns.append(FILLED_COVER)
    return expand(patterns, node=wildcards.node, year=YEARS)
