"""The tags as an operator's web page."""
