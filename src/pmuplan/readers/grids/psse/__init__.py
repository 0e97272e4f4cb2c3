"""PSS/E cases, as RAW and as RAWX."""
