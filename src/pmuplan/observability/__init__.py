"""Which buses a set of PMUs observes, intact and after each loss. Nothing here optimises."""
