"""A station as data: its yard, block sections, gates, keys, input map and drawing."""
