"""The pipe: cutting it into segments, and its resistance."""
