"""Goods that keep for a fixed number of days, with random demand and a lead time."""
