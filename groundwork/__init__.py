"""What every app stands on: background jobs, durable files, and errors that users can read."""
