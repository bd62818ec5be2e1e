"""ODK Collect as a second client, over the OpenRosa protocol."""
