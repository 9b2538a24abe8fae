"""The interactive window: a solving side here, and `screen/` in a process of its own."""
