"""Block working: line clear, closing, axle counters, failures and abnormal working."""
