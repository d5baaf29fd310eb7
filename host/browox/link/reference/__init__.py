"""A second oximeter beside ours, live, for calibration."""
