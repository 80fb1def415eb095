"""How a train moved: from the track circuits, and from its locomotive's speed record."""
