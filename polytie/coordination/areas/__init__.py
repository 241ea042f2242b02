"""Areas that answer a coordinator from their own problem."""
