"""The page. Only this package and `server` import NiceGUI."""
