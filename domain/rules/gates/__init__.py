"""Level-crossing gates that are closed on the strength of private numbers."""
