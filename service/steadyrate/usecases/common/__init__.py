"""What use cases are built from. Nothing here is one."""
