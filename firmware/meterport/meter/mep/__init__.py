"""The MEP port of NES meters: ANSI C12.19 tables, read only."""
