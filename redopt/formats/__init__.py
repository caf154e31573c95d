"""Files in and out. The only code that reads or writes them."""
