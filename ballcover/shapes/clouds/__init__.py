"""The inside of a point cloud, its normals and its outliers."""
