"""Plotly figures for a notebook, where the pages' styles and scripts are not at hand."""
