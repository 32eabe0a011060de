# Finnish Lapland at 6.25 km, from NSIDC-0630's sharpened images. Needs an Earthdata account.
name: lapland
years: [2005, 2010]
nodes: [morning]
products: [clearance]
grid: ease2-north-6.25km
region: { south: 65, north: 70, west: 21, east: 30 }
radiometer: { source: earthdata }
stations:
  - format: ghcnd
