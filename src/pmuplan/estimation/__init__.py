"""The linear state estimator, and the error that it is predicted to have."""
