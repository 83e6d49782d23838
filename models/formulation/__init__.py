"""The commitment problem in Pyomo. It shares no mathematics with the dynamic program, which it checks."""
