"""RTE, the French TSO."""
