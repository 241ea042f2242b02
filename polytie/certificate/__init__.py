"""Certificates: ``write`` makes them with the solvers, and ``check`` verifies them without."""
