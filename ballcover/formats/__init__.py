"""Files to arrays and arrays to files, one module a format."""
