"""Flow management: ground holds, airborne holds, routes and levels under capacity."""
