"""A digital twin for testing pump control."""
