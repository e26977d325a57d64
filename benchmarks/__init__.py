"""Measurements of speed. docs/benchmarks.md has the method and the figures."""
