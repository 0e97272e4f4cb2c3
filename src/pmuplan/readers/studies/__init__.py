"""The files of a study, and saved plans."""
