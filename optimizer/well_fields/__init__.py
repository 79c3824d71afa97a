"""The method `well-fields`."""
