"""From a file's records to a grid, by rules that are the same for every format."""
