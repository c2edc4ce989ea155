"""What goes in and out of the use cases. The API, client and console share these models."""
