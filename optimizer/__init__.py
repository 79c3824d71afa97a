"""The planner: forecasts, evaluators, searches and the bound."""
