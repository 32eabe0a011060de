# The memory and time that jobs ask for.

from snowrecord.workflow import outlook


def needs(megabytes, minutes, finer=1):
    """Memory and time of a job for a hemisphere at 25 km, scaled to this run's cells."""
    return outlook.job_needs(finer * outlook.estimated_cells(EXTENT), megabytes, minutes)
