"""Ways to write a plan as genes."""
