"""Ways to predict what a plan will cost, behind one interface."""
