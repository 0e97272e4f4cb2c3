"""What the public functions return: immutable, picklable and printable."""
