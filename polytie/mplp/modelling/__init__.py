"""Problems written as expressions, read exactly."""
