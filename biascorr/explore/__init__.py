"""What the rain page draws, as plain values for JSON. The page is their only reader."""
