# Tables for the user's own sites and basins.

PLACE_TABLES = ("daily", "yearly", "trends", "places", "winter")
HAS_PLACES = settings.places.files or settings.places.outlines
PLACE_NODES = sorted({*CLEARANCE_NODES, *COVER_NODES, *SWE_NODES}, reverse=True)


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


rule extract_places:
    """Tabulate the daily values, yearly values and trends of the user's sites and basins."""
    input:
        files=files_for_places,
    output:
        tables=[f"{RESULTS}/places/{{node}}/{name}.csv" for name in PLACE_TABLES],
    resources:
        **needs(600, 20),
    params:
        settings=setting(settings.places),
        trends=setting(settings.trends.model_dump(exclude={"sites", "regions"})),
        data=data(*settings.places.files),
    script:
        "../workflow_scripts/places/extract_places.py"


PLACE_FILES = expand(rules.extract_places.output, node=PLACE_NODES) if HAS_PLACES else []
