"""What is charged, and from when."""
