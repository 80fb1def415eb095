"""Events, layouts, aggregates and rules. No I/O, and no clock."""
