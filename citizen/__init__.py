"""What fell on the ground: networks, stations, people, readings, gauges, QC and moderation."""
