"""The `meterport` command."""
