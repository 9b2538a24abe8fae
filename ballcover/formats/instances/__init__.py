"""Set cover files: instances in, covers in and out."""
