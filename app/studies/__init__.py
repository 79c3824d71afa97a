"""Studies that hold a model against a plant's records."""
