"""Every source of a station and its neighbours, merged by corrected time, with the gaps."""
