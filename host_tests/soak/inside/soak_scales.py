"""Prints how much of the heap the soak's own code takes."""

import gc


def used_after(*modules):
    for module in modules:
        __import__(module)
    gc.collect()
    return gc.mem_alloc()


def main():
    without = used_after("asyncio", "host")
    print(used_after("soak_board") - without)
