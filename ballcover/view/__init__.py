"""Looking at a cover: windows, pictures, plots and notebooks."""
