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
