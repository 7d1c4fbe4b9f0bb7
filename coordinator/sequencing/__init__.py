"""Decides whose bid is committed next."""
