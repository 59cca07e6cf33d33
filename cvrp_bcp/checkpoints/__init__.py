"""Stop a solve, and go on with it later."""
