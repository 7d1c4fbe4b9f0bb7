"""What one aircraft works out for itself, and the host that seats many of them."""
