"""Adding layouts and input maps, and what a layout can support."""
