"""What only earlier releases' programs and files need."""
