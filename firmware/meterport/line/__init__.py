"""The wire or radio between the meter and the decoders."""
