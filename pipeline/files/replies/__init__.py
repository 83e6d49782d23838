"""Readers for the XML and JSON that the services send, whether fetched or saved by hand."""
