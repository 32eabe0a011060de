"""Snow depth and water equivalent, from station depths and brightness temperatures.

Each method is the module of its name. It has `VARIABLES`, those that it adds to the product, and

    estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate

which gives one day's depth at places that are known to have snow. `assimilation` is the default,
and `globsnow` has the four published steps.
"""
