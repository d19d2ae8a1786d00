"""What only earlier releases' programs and files need. It is frozen, and only loaders import it."""
