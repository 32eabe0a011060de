# Tables for the user's own sites and basins.

PLACE_TABLES = ("daily", "yearly", "trends", "places", "winter")
HAS_PLACES = settings.places.files or settings.places.outlines
PLACE_NODES = sorted({*CLEARANCE_NODES, *COVER_NODES, *SWE_NODES}, reverse=True)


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
