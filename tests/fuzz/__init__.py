"""Spoils sound input at random. Every reader must give a result or an error of our own."""
