"""What auditors do: read the trail, verify it, and replay what it records."""
