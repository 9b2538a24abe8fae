"""Taking balls out of a proved cover, one neighbourhood at a time."""
