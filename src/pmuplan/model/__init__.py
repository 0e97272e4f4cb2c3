"""The data that every floor shares: a grid, a study, and the two laid together."""
