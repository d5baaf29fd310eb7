"""Other people's logs: bytes to text, text to a table, and a table to evenly sampled light."""
