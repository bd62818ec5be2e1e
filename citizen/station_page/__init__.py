"""What the moderators' page of one station shows."""
