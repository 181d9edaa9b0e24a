"""Reading a job's input files into one collection."""
