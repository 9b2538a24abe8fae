"""Trees of triangles or points, and what they answer: distance and winding numbers."""
