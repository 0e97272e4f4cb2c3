"""MATPOWER cases, as scripts and as binary files."""
