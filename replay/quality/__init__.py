"""Works out where each source's record cannot be trusted, between the timeline and the twin."""
