"""The method `trunk-main`."""
