"""OpenDSS feeders."""
