"""Links the firmware for a small board: into numbered pages, which hardware/small.py loads when they are used.

A page is one function, method, class or table, or what else a module does when it is imported. No module and no
global name is left, as MicroPython would keep each in memory for good. A page reaches another by its number:

    _L(7)           what page 7 gives, loaded if need be
    _T[7] = value   for a variable
    _S(7, 2)        a function of two arguments that calls page 7, in place of a method that must be in its class
    _B(size)        a bytearray, for which code makes way
    _C(body_bytes)  the owner asks for something large; true if the outputs must stop first
    _F()            forgets all pages that can be
    _O()            the owner is at the web app
    _Y()            in long work: other tasks get a turn, if it is time
    _G              a class's `__getattr__`, which finds its other methods: their names in `_N`, their pages in `_M`
"""
