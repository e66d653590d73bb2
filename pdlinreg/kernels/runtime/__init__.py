"""Compiling kernels, caching their machine code, and running them on threads."""
