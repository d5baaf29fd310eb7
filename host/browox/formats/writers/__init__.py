"""A recording and its readings, in formats that other programs read."""
