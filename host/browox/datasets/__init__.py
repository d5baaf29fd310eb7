"""Sets of recordings, with their subjects, labels and credits."""
