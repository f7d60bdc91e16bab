"""The pipe itself: a solver gives its forces, checks judge them, and remedies answer them."""
