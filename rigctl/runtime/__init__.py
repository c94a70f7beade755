"""Opens the instruments, keeps time, and serves clients."""
