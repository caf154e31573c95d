"""The workbench, `redopt app`: what the user has set up (`state`), what follows from it (`answers`), and the `page`."""
