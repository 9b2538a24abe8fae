"""The version, for the package, its metadata and the record of a batch."""

__version__ = "0.1.0"
