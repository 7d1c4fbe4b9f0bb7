"""Drones over a city: corridors above its streets, and deliveries to fly in them."""
