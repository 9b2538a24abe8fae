"""Balls for each link, under one tolerance or one count."""
