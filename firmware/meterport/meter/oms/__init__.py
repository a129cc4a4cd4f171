"""The M-Bus application layer with OMS security, as AMIS meters and wireless M-Bus meters send it."""
