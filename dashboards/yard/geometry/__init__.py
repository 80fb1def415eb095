"""Lays any yard out as a panel diagram: plan, then grid, then rails, lineside and labels."""

from railtwin.dashboards.yard.geometry.drawing import draw_yard

__all__ = ["draw_yard"]
