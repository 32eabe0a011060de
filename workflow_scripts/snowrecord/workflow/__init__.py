"""What the Snakefile and the scripts need of the library. Quick to import."""
