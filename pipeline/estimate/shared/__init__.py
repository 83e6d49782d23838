"""What the estimates of all subjects build on."""
