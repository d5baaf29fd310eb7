"""What every other package speaks of: recordings, readings, events, limits and the curve."""
