"""Long computations in compiled code, each in a process that can be ended at any moment.

What a worker imports is kept to NumPy and its own library, so that it starts fast.
"""
