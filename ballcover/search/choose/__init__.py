"""Choosing among fixed candidates, by greedy and by swaps."""
