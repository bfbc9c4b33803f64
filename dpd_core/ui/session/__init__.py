"""What one visitor has: settings, and loaded series."""
