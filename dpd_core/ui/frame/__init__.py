"""What surrounds every page: navigation, the sidebar, the answer at the top, and warnings with their remedies."""
