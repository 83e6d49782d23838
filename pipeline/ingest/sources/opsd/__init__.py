"""Open Power System Data, an archive of European load, wind, solar and prices."""
