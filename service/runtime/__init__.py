"""What an API process runs on: its settings, and the loops that run beside the routes."""
