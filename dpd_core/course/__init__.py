"""The course: seven lessons, each defined once, for the Lessons page and for one file to take home."""
