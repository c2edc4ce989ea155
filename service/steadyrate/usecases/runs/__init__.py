"""What it costs: runs, and the studies that help to choose one."""
