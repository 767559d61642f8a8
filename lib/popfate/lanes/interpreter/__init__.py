"""Kernels run as Python, one generator for each lane, to debug them and to test the compiler."""
