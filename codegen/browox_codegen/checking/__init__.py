"""Runs generated code for real and compares it with the model in floating point."""
