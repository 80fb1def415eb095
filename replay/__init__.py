"""The corrected timeline, checkpoints and seeking."""
