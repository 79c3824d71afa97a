"""Demand, heads and prices for the coming days, from what is known now.

It offers `forecaster.Forecaster`, which gives an `Outlook`: the expected days, and variants.
"""
