"""Reading and writing tables, neighbour lists and Parquet artefacts."""
