"""The searches: DEAP's evolution, NSGA-II and Levenberg-Marquardt."""
