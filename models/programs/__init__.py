"""Solvers for linear programs that grow by columns and rows."""
