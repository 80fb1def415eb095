"""Reading raw relay contacts and train describer bits as what they stand for."""
