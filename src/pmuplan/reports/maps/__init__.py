"""The drawing of a grid: where each bus goes, and how it is marked."""
