"""Floating-point solvers. On the exact path they only propose."""
