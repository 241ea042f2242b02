"""Certificates. ``write`` makes them with the solvers, and ``check`` checks them without.

``verify`` is the way in for users, and ``sources`` holds a certificate against a study or a solution.
"""
