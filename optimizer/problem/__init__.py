"""One planning problem: its horizon, its candidates, and how they are ranked."""
