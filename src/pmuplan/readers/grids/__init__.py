"""A module or a package for each grid format. ``formats`` lists them."""
