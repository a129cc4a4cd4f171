"""The lists that carry no codes. A new meter is one entry here, and one test.

An entry has what the list's first text must begin with, its shape, and its registers in order.
The shape is in the letters of dlms/items.py, with "n" for a number of any width and "s" for any string.
The registers are written as the owner writes `meter.layout`.
"""

TAGGED_TIME = "09 0C"  # in place of a first text: the header's time has a type tag

_ENERGIES = " 1.8.0 2.8.0 3.8.0 4.8.0"
_TARIFFS = " 1.8.0 1.8.1 1.8.2 2.8.0 2.8.1 2.8.2"
_POWERS = " 1.7.0 2.7.0 3.7.0 4.7.0"
_PHASE_POWERS = " 21.7.0 41.7.0 61.7.0 22.7.0 42.7.0 62.7.0"
_VOLTS = " 32.7.0 52.7.0 72.7.0"
_DECIVOLTS = " 32.7.0*0.1 52.7.0*0.1 72.7.0*0.1"
_CENTIAMPERES = " 31.7.0*0.01 51.7.0*0.01 71.7.0*0.01"

_KAERNTEN = "- 96.1.1 time date" + _ENERGIES + " 1.7.0 2.7.0"
_BURGENLAND = _VOLTS + _CENTIAMPERES + " 1.7.0 2.7.0 1.8.0 2.8.0"
_KAIFA = "0.2.129 96.1.0 96.1.7" + _POWERS
_KAIFA_ONE_PHASE = _KAIFA + " 31.7.0*0.001 32.7.0*0.1"
_KAIFA_THREE_PHASES = _KAIFA + " 31.7.0*0.001 51.7.0*0.001 71.7.0*0.001" + _DECIVOLTS
_SLOVENIA = "42.0.0 96.1.3"

LISTS = (
    # Wiener Netze; with a name first, its Siemens meters
    ("", "c44444444", "clock" + _ENERGIES + _POWERS),
    ("", "tc44444444", "42.0.0 clock" + _ENERGIES + _POWERS),
    # Kärnten Netz; without the messages, Wels Strom
    ("", "othd444444ss", _KAERNTEN + " 96.13.0 96.13.1"),
    ("", "othd444444", _KAERNTEN),
    # Netz Burgenland
    ("", "2222224444222t", _BURGENLAND + " 81.7.40 81.7.51 81.7.62 96.1.0"),
    ("", "2222224444t", _BURGENLAND + " 96.1.0"),
    # Kaifa in Norway and Sweden
    (TAGGED_TIME, "4", "1.7.0"),
    ("KFM_001", "ttt444444", _KAIFA_ONE_PHASE),
    ("KFM_001", "ttt4444444444", _KAIFA_THREE_PHASES),
    ("KFM_001", "ttt444444cnnnn", _KAIFA_ONE_PHASE + " clock" + _ENERGIES),
    ("KFM_001", "ttt4444444444cnnnn", _KAIFA_THREE_PHASES + " clock" + _ENERGIES),
    # Iskraemeco in Slovenia: three phases, one phase, Ljubljana's energies, Celje
    ("ISK", "tt4444222222444444", _SLOVENIA + _POWERS + _DECIVOLTS + _CENTIAMPERES + _PHASE_POWERS),
    ("ISK", "tt44442244", _SLOVENIA + _POWERS + " 32.7.0*0.1 31.7.0*0.01 21.7.0 22.7.0"),
    ("ISK", "tt1s44444444", _SLOVENIA + " 96.3.10 -" + _TARIFFS + " 3.8.0 4.8.0"),
    ("ISK", "tt2222224444", _SLOVENIA + _DECIVOLTS + _CENTIAMPERES + _POWERS),
    # Iskraemeco IE.5 in Croatia. The meaning of the last five is not established.
    (
        "",
        "thd444444444444244444422222242221",
        "96.1.0 time date" + _TARIFFS + " 5.8.0 6.8.0 7.8.0 8.8.0 1.7.0 2.7.0 13.7.0*0.001"
        f"{_PHASE_POWERS}{_DECIVOLTS}{_CENTIAMPERES} - - - - -",
    ),
    # ZPA AM375 in Czechia. The scale of the four energies at the end is not established.
    (
        "ZPA3HAN00200",
        "tctnnnnnnsnnnnnnnnnnnn",
        "- clock 96.1.0 96.3.10 - - - - - - 1.7.0 21.7.0 41.7.0 61.7.0 2.7.0 22.7.0 42.7.0 62.7.0 - - - -",
    ),
)
