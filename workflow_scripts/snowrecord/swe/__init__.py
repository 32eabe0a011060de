"""Snow depth and water equivalent, from station depths and brightness temperatures.

`day.retrieve_day` makes one day's map from that day's arrays, which `scenes.py` provides. It finds
the snow, and asks a method for its depth. The default method is `assimilation.py`.

Each method is the module of its name. It has `VARIABLES`, those that it adds to the product, and

    estimate(snow: Scene, reports: DayReports, fitted, settings: Retrieval) -> Estimate

`fitted` is the day's `SlowFields`, or the day's item of what the method's own `train` gave.
"""
