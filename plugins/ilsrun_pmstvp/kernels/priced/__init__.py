"""What jobs, switched machines and a battery would each do alone, at given prices."""
