"""The interlocking, worked out from what the panel showed and what was pressed on it."""
