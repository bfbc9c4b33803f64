"""One tab's visit: its workspace, the address and the kept copy that follow it, and what is being loaded."""
