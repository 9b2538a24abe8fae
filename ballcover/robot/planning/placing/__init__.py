"""Moving balls, and sharing them among links, so that they block few poses."""
