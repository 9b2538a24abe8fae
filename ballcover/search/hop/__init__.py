"""Basin hopping on dense samples: balls come, go and slide, at a fortieth of the cost of exact steps."""
