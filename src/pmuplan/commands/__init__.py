"""The public functions, a file each: load the inputs, call the core, return a result."""
