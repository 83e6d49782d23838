"""Why the forecast moved, what would move it, and why it missed: the same day, priced under other inputs."""
