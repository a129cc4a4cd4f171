"""The lists that carry no codes. A new meter is one line here, and one test.

A line has the list's shape, a colon, and its registers in order:

- The shape is in the letters of dlms/items.py, with "n" for a number of any width and "s" for any string.
  After it may stand what the list's first text begins with, or "tagged" if the header's time has a type tag.
- The registers are in the words of words.py.

It is one string because that takes a third of the memory that tuples would.
"""

LISTS = (
    # Wiener Netze; with a name first, its Siemens meters
    "c44444444: clock 1.8.0 2.8.0 3.8.0 4.8.0 1.7.0 2.7.0 3.7.0 4.7.0\n"
    "tc44444444: 42.0.0 clock 1.8.0 2.8.0 3.8.0 4.8.0 1.7.0 2.7.0 3.7.0 4.7.0\n"
    # Kärnten Netz; without the messages, Wels Strom
    "othd444444ss: - 96.1.1 time date 1.8.0 2.8.0 3.8.0 4.8.0 1.7.0 2.7.0 96.13.0 96.13.1\n"
    "othd444444: - 96.1.1 time date 1.8.0 2.8.0 3.8.0 4.8.0 1.7.0 2.7.0\n"
    # Netz Burgenland, with angles and without
    "2222224444222t: 32.7.0 52.7.0 72.7.0 31.7.0*0.01 51.7.0*0.01 71.7.0*0.01 1.7.0 2.7.0 1.8.0 2.8.0"
    " 81.7.40 81.7.51 81.7.62 96.1.0\n"
    "2222224444t: 32.7.0 52.7.0 72.7.0 31.7.0*0.01 51.7.0*0.01 71.7.0*0.01 1.7.0 2.7.0 1.8.0 2.8.0 96.1.0\n"
    # Kaifa in Norway and Sweden: power alone; one phase and three; the same with the hour's energies
    "4 tagged: 1.7.0\n"
    "ttt444444 KFM_001: 0.2.129 96.1.0 96.1.7 1.7.0 2.7.0 3.7.0 4.7.0 31.7.0*0.001 32.7.0*0.1\n"
    "ttt4444444444 KFM_001: 0.2.129 96.1.0 96.1.7 1.7.0 2.7.0 3.7.0 4.7.0"
    " 31.7.0*0.001 51.7.0*0.001 71.7.0*0.001 32.7.0*0.1 52.7.0*0.1 72.7.0*0.1\n"
    "ttt444444cnnnn KFM_001: 0.2.129 96.1.0 96.1.7 1.7.0 2.7.0 3.7.0 4.7.0 31.7.0*0.001 32.7.0*0.1"
    " clock 1.8.0 2.8.0 3.8.0 4.8.0\n"
    "ttt4444444444cnnnn KFM_001: 0.2.129 96.1.0 96.1.7 1.7.0 2.7.0 3.7.0 4.7.0"
    " 31.7.0*0.001 51.7.0*0.001 71.7.0*0.001 32.7.0*0.1 52.7.0*0.1 72.7.0*0.1 clock 1.8.0 2.8.0 3.8.0 4.8.0\n"
    # Iskraemeco in Slovenia: three phases, one phase, Ljubljana's energies, Celje
    "tt4444222222444444 ISK: 42.0.0 96.1.3 1.7.0 2.7.0 3.7.0 4.7.0 32.7.0*0.1 52.7.0*0.1 72.7.0*0.1"
    " 31.7.0*0.01 51.7.0*0.01 71.7.0*0.01 21.7.0 41.7.0 61.7.0 22.7.0 42.7.0 62.7.0\n"
    "tt44442244 ISK: 42.0.0 96.1.3 1.7.0 2.7.0 3.7.0 4.7.0 32.7.0*0.1 31.7.0*0.01 21.7.0 22.7.0\n"
    "tt1s44444444 ISK: 42.0.0 96.1.3 96.3.10 - 1.8.0 1.8.1 1.8.2 2.8.0 2.8.1 2.8.2 3.8.0 4.8.0\n"
    "tt2222224444 ISK: 42.0.0 96.1.3 32.7.0*0.1 52.7.0*0.1 72.7.0*0.1 31.7.0*0.01 51.7.0*0.01 71.7.0*0.01"
    " 1.7.0 2.7.0 3.7.0 4.7.0\n"
    # Iskraemeco IE.5 in Croatia. The meaning of the last five is not established.
    "thd444444444444244444422222242221: 96.1.0 time date 1.8.0 1.8.1 1.8.2 2.8.0 2.8.1 2.8.2 5.8.0 6.8.0 7.8.0 8.8.0"
    " 1.7.0 2.7.0 13.7.0*0.001 21.7.0 41.7.0 61.7.0 22.7.0 42.7.0 62.7.0 32.7.0*0.1 52.7.0*0.1 72.7.0*0.1"
    " 31.7.0*0.01 51.7.0*0.01 71.7.0*0.01 - - - - -\n"
    # ZPA AM375 in Czechia. The scale of the four energies at the end is not established.
    "tctnnnnnnsnnnnnnnnnnnn ZPA3HAN00200: - clock 96.1.0 96.3.10 - - - - - -"
    " 1.7.0 21.7.0 41.7.0 61.7.0 2.7.0 22.7.0 42.7.0 62.7.0 - - - -\n"
)
