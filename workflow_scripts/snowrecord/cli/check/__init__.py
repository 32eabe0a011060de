"""`snowrecord check`: a trial of all that a run will need, before the run."""
