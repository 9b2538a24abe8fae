"""A robot in motion: its poses, which links can meet, and balls that leave free poses free."""
