"""Snow water equivalent, by assimilating brightness temperatures into kriged station depths.

Each method is the module of its name, with a class `Method` as `estimate.Estimator` describes.
"""
