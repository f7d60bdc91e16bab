"""Each check judges one thing about the pipe as it is."""
