"""Dash pages, drawings and the inquiry report."""
