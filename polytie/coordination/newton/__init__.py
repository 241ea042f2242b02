"""Newton's method for large boundaries, and its exact finish. See docs/explanation/newton.md.

``method`` and ``finish`` run at the coordinator, ``responder`` and what it imports in each area, and
``messages`` holds all that passes between them. The coordinator treats its domain as one more area.
"""
