"""A robot and its balls, made ready for the viewer."""
