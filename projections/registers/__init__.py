"""The registers that the rule books prescribe, rebuilt from the record and set against the station's own."""
