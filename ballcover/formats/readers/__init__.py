"""One module for each format that shapes come in, and the parts that they share.

A format's module has `read(data, name) -> Geometry`, and is imported only when a file needs it.
"""
