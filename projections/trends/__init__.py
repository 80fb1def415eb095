"""Failure trends: what fails, what is getting worse, and how sure that is. `survey.Trends` is the door.

Every twin imports this package to find its observers, so NumPy, SciPy and pandas are imported where used.
"""
