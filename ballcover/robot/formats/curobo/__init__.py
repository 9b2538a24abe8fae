"""The two formats that cuRobo loads: its own YAML, and XRDF."""
