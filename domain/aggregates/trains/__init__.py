"""Trains, as the track circuits show them: where each is, what it passed, and on whose authority."""
