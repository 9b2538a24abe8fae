"""Robot files and sphere models. Each format is one module or folder, which both reads and edits it."""
