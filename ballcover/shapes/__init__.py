"""Meshes and clouds at unit scale: cleaning, sampling, and inside and distance queries."""
