"""The linear state estimator, and the error that it is predicted to have."""

from .estimator import estimate
from .prediction import accuracy, accuracy_of

__all__ = ["accuracy", "accuracy_of", "estimate"]
