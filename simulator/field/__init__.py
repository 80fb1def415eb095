"""The record as it comes from the field: relays, the loggers that watch them, and the files that result."""
