"""The seeds of the property tests."""

import os

ROUNDS = int(os.environ.get("PMUPLAN_TEST_ROUNDS", "1"))


def seeds(count):
    return range(count * ROUNDS)
