"""What keeps the adapter itself going: settings, network, supervision, updates."""
