"""Local policies as C headers, translated from the very Python that the simulator runs."""
