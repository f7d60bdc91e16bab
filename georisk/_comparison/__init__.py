"""What sets two results apart, besides their pipe and their ground."""
