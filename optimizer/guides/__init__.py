"""What shows a search the way: the cheapest levels, the worth of water, and the bound."""
