"""What the coordinator knows, and its own programs over y."""
