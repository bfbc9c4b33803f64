"""Starting the server, and getting the engine ready while the browser loads."""
