"""A continuous pipe on slipping soil springs, and the compensators that make it hold."""
