"""Our names for zones and technologies, and the other ways they are written."""
