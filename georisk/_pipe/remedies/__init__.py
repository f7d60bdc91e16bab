"""What can be built to make a pipe hold."""
