# snakemake --profile profiles/slurm --configfile mine.yaml; see docs/running.md.
executor: slurm
jobs: 100
cores: 1 # for each submission: its jobs take turns, so it asks for the memory of the largest
local-cores: 2 # listings and downloads stay on the login node
retries: 2 # each retry doubles memory and run time
latency-wait: 60
keep-going: true
# default-resources:
#   slurm_account: myproject
#   slurm_partition: small
