"""What crosses a boundary: messages, file models and their encoding."""
