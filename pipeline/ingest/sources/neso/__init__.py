"""NESO, which runs Britain's grid."""
