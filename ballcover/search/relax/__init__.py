"""Moving balls off their candidates until no hole is left."""
