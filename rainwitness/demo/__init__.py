"""A simulated Tubma basin. Only `building` and `accounts` need Django."""
