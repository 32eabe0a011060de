# Snakemake applies this profile by itself, on a workstation and beside profiles/slurm alike.

# Without "code": that trigger fires when a script is merely touched. Each rule has the digest
# of its code among its params.
rerun-triggers: [mtime, params, input, software-env]
rerun-incomplete: true
# Jobs are short and alike, so solving for the best order costs more than it gains.
scheduler: greedy
resources:
  downloads: 1 # one download job at a time, to spare the providers
# On a cluster, the jobs of a rule's `group` are submitted together, even if they share no file.
# The groups follow each other in this order, and the short last ones take 16 years at once. A job
# that reads the year before, or all years, may lie between two groups but never within one.
group-components:
  - inputs-{year}=1000
  - products-{year}=1000
  - filled-{year}=1000
  - winters=16
  - corrected=16
  - sums=16
