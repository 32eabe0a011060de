# The whole northern record, simulated. benchmarks/full_record.py runs it.
name: full
years: [1979, 2010]
nodes: [morning, evening]
products: [clearance, cover]
radiometer:
  source: simulated
  simulation: { stations: 2000 }
trends: { correction: stations }
