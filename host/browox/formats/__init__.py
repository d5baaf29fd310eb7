"""Bytes to signals and back: logs, EDF, our own recordings, and other oximeters' exports."""
