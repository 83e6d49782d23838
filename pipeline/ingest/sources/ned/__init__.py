"""NED, the Dutch grid operators' energy dashboard."""
