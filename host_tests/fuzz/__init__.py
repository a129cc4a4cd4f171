"""Fuzzes the firmware's parsers. docs/fuzzing.md says how."""
