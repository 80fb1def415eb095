"""From what a rule raised to what people see: weighed, grouped, reviewed, with its evidence."""
