"""Demand, heads and prices for the coming days, from what is known now."""
