"""Regular patterns of balls between flat faces. They waste less than any that a search comes upon by chance."""
