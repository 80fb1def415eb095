"""Estimating how far two sources' clocks disagree."""
