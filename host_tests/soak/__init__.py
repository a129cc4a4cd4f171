"""A month of the whole firmware on MicroPython, in minutes. docs/soak.md has the method."""
