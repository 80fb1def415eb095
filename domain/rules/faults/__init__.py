"""The standard fault logics, and the false indications of points that they miss."""
