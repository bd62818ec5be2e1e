"""A simulated Tubma basin. Only `building` and `accounts` need Django."""

# The demo volunteer keeps the gauge that has an automatic one beside it.
VOLUNTEERS_GAUGE = "R.3"
