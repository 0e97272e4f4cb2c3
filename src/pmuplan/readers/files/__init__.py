"""Bytes, text, archives and XML, within the limits on size."""
