"""The world: geometry, the network, performance, separation and the timetable of waypoint times."""
