"""What the user has set up: files, edits, a question and pins. Nothing here knows of the page."""
