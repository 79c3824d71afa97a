"""A run's record, what it adds up to, and how it is replayed."""
