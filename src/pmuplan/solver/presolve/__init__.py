"""Rules that shrink a problem and keep an optimum."""
