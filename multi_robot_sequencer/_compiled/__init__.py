"""How the kernel and the search are compiled with Numba, and cached."""
